import type { Sources } from '../../messaging/workbench-protocol.js';
import { type Outline, type OutlineNode, outlineOf } from './outline.js';
import { sitesOf } from './template-sites.js';

/** The registry also holds templates, sample inputs, and files that only make sense inside another workflow. */
export interface Catalog {
  workflows: string[];
  /** For each such file, a workflow that includes it. */
  hosts: Map<string, string>;
}

/** The file that a step includes, if that needs the including workflow's outputs or bindings. */
function partOf({ step }: OutlineNode): string | undefined {
  const body = step?.body;
  if (body?.kind === 'group' && body.isFromFile) return body.steps[0]?.field.locate(0).file;
  if (body?.kind !== 'external') return undefined;
  const { file, bindings } = body.workflow;
  return bindings.some(({ kind, field }) => kind === 'parent' || field.locate(0).file !== file)
    ? file
    : undefined;
}

export function catalogOf(sources: Sources): Catalog {
  const outlines = sources.files
    .filter(({ path, text }) => !path.endsWith('.input.json') && /\bsteps"?:/.test(text))
    .map(({ path }) => ({ path, ...outlineOf(path, sources) }));
  const partsIn = (outline: Outline) => [
    ...[...outline.nodes.values()].flatMap((node) => partOf(node) ?? []),
    ...sitesOf(outline).flatMap(({ node, template: { field } }) =>
      field.source.file === node.workflow.file ? [] : field.source.file,
    ),
  ];
  const parts = new Set(outlines.flatMap(partsIn));
  const whole = outlines.filter(({ path }) => !parts.has(path));
  return {
    workflows: whole.map(({ path }) => path),
    hosts: new Map(whole.flatMap((outline) => partsIn(outline).map((part) => [part, outline.path]))),
  };
}
