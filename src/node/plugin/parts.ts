import { fileURLToPath } from 'node:url';
import { PARTS, type PartName } from '../../templates/parts.js';
import { suggestionFor } from '../../workflow/problems/nearest.js';
import type { PluginOptions } from './options.js';

/** The check of names in drafts is the one part that users do not name. */
export type AnyPart = PartName | 'names';

const NAMED = Object.keys(PARTS) as PartName[];
const ALL: AnyPart[] = [...NAMED, 'names'];
const FOR_ANY_WORKFLOW = NAMED.filter((name) => name !== 'cron');

const LIBRARY = fileURLToPath(new URL('../lib/', import.meta.url)).replaceAll('\\', '/');

/** scripts/lib/parts.mjs writes these files. */
const fileOf = (role: 'part' | 'keep', name: string) => `${LIBRARY}wakeflow-${role}-${name}.js`;

export const PART_FILE = /wakeflow-part-(\w+)\.js$/;

/** The code that takes a part's place: it is missing, unless some module imports its `keep` file. */
export function emptyPart(id: string): string | undefined {
  const [, name] = PART_FILE.exec(id) ?? [];
  // Another copy of the package stays whole, since our `keep` files would not reach it.
  if (!name || id.replaceAll('\\', '/') !== fileOf('part', name)) return undefined;
  return `export let ${name}Part;\nexport function keep(whole) {\n  ${name}Part = whole;\n}`;
}

export function importsOf(parts: Iterable<AnyPart>): string {
  const names = new Set(parts);
  // Text that is parsed in the worker has not been checked by the build.
  if (names.has('yaml')) names.add('checks');
  return [...names]
    .sort()
    .map((name) => `import ${JSON.stringify(fileOf('keep', name))};`)
    .join('\n');
}

export function partsInOptions({ keep = [], check }: PluginOptions): AnyPart[] {
  if (keep === true) return ALL;
  if (!Array.isArray(keep)) throw new TypeError(`The plugin's option keep must be true, or a list of names`);
  for (const name of keep)
    if (!NAMED.includes(name))
      throw new TypeError(
        `The plugin cannot keep "${name}".${suggestionFor(String(name), NAMED)} The parts are ${NAMED.join(', ')}.`,
      );
  return check === false ? [...keep, ...FOR_ANY_WORKFLOW] : keep;
}

export const SCRIPT = /\.[cm]?[jt]sx?$/;

/** The parts that a module of the application shows that it needs. It is a guess from words, which `keep` can add to. */
function partsInCode(code: string): AnyPart[] {
  const has = (...patterns: RegExp[]) => patterns.every((pattern) => pattern.test(code));
  const isPage = has(/['"]wakeflow\/client['"]/);
  // An import cannot be added to CommonJS.
  if (!has(/^\s*(import|export)\b/m)) return [];
  if (has(/\bserve(Extension|ServiceWorker)\b/, /\bdrafts\b(?!\s*:\s*false)/)) return ALL;
  const usesEngine = has(/['"]wakeflow(\/service-worker)?['"]/);
  const hasOwnWorkflows =
    has(/\b(createFromYaml|registerWorkflow|WorkflowEngineFactory\.create)\b/) ||
    has(/\bsetupServiceWorkerEnvironment\(\s*\{/) ||
    (has(/\bsetupServiceWorkerEnvironment\b/) && !has(/['"]virtual:wakeflow['"]/));
  const parts: AnyPart[] = usesEngine && hasOwnWorkflows ? [...FOR_ANY_WORKFLOW] : [];
  if (has(/^import\s+(?!type\b)[^;]*['"]wakeflow\/builder['"]/m))
    parts.push(...FOR_ANY_WORKFLOW.filter((name) => name !== 'yaml'));
  if (has(/^import\s+(?!type\b)[^;]*['"]wakeflow\/wop['"]/m)) parts.push('jsontemplate', 'checks', 'schema');
  if (has(/\bschedules\b/, /\bcron\b/) && !isPage) parts.push('cron');
  if (has(/\bwaitFor\b/, /\bschema\b/) || has(/['"]wakeflow\/mcp['"]/)) parts.push('schema');
  return parts;
}

/** Whether a module is the application's own, and so is read for the parts that it needs. */
export const isOwnModule = (id: string) =>
  !/[/\\]node_modules[/\\]|virtual[:-]wakeflow/.test(id) && !id.replaceAll('\\', '/').startsWith(LIBRARY);

/**
 * The module, with imports of the parts that it needs. They come last, so that its lines stay where they are.
 * `isRelease` says that Vite will make `import.meta.env.DEV` false.
 */
export function withParts(code: string, isRelease = false): string | undefined {
  const parts = partsInCode(isRelease ? code.replaceAll('import.meta.env.DEV', 'false') : code);
  return parts.length > 0 ? `${code}\n;${importsOf(parts)}\n` : undefined;
}
