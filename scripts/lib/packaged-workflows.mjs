import { statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { CORE_SCHEMA, load, mergeTag } from 'js-yaml';
import { readText } from '../../dist/node/tools.js';

const MODULE_ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.json', '/index.js', '/index.ts'];

const isFile = (path) => statSync(path, { throwIfNoEntry: false })?.isFile();

export const sampleOf = (workflow) => `${workflow.replace(/\.\w+$/, '')}.input.json`;

/** The paths that a workflow or step file names. Whether they are right is for the engine to say. */
function referencesIn(text) {
  const found = { files: [], modules: ['bindings'], roots: [] };
  const nodes = new Set();
  try {
    nodes.add(load(text, { schema: CORE_SCHEMA.withTags(mergeTag) }));
  } catch {
    return found;
  }
  for (const node of nodes) {
    if (typeof node !== 'object' || node === null) continue;
    for (const child of Object.values(node)) nodes.add(child);
    found.files.push(node.templatePath, node.workflowStepPath, node.externalWorkflow?.path);
    found.roots.push(node.externalWorkflow?.rootPath);
    if (Array.isArray(node.bindings))
      found.modules.push(...node.bindings.map((binding) => binding?.path ?? binding?.name));
  }
  return found;
}

/**
 * Finds the files and modules that the given workflows need, on disk. `registryPath` gives each its
 * path below the deepest folder that holds them all.
 */
export function collectWorkflows(entries) {
  const files = new Map();
  const modules = new Set();
  const visit = (path, outerRoots) => {
    if (files.has(path)) return;
    files.set(path, readText(path));
    const references = referencesIn(files.get(path));
    const texts = (names) => names.filter((name) => typeof name === 'string');
    const near = [dirname(path), ...outerRoots];
    const roots = [
      ...new Set([
        ...near,
        ...near.flatMap((root) => texts(references.roots).map((name) => resolve(root, name))),
      ]),
    ];
    const candidates = (names) => texts(names).flatMap((name) => roots.map((root) => resolve(root, name)));
    for (const file of candidates(references.files).filter(isFile)) visit(file, roots);
    for (const stem of candidates(references.modules)) {
      const module = MODULE_ENDINGS.map((ending) => stem + ending).find(isFile);
      if (module) modules.add(module);
    }
  };
  for (const entry of entries) visit(resolve(entry), []);
  for (const sample of entries.map(sampleOf).filter(isFile)) files.set(resolve(sample), readText(sample));

  let root = dirname(resolve(entries[0]));
  const isOutside = (path) =>
    relative(root, path).startsWith(`..${sep}`) && !isAbsolute(relative(root, path));
  while ([...files.keys(), ...modules].some(isOutside)) root = dirname(root);
  return {
    entries,
    files,
    modules,
    registryPath: (path) => relative(root, resolve(path)).replaceAll(sep, '/'),
  };
}

/** An esbuild plugin that provides `wakeflow:packaged`, from which the extension's worker fills its registry. */
export function packagedWorkflows({ entries, files, modules, registryPath }) {
  const quote = JSON.stringify;
  const imports = [...modules].map(
    (path, index) => `import ${path.endsWith('.json') ? '' : '* as '}m${index} from ${quote(path)};`,
  );
  const contents = `${imports.join('\n')}
    export const entries = ${quote(entries.map(registryPath))};
    export const files = ${quote(Object.fromEntries([...files].map(([path, text]) => [registryPath(path), text])))};
    export const modules = { ${[...modules].map((path, index) => `${quote(registryPath(path))}: m${index}`).join(', ')} };`;
  return {
    name: 'packaged-workflows',
    setup(build) {
      build.onResolve({ filter: /^wakeflow:packaged$/ }, ({ path }) => ({ path, namespace: 'packaged' }));
      build.onLoad({ filter: /./, namespace: 'packaged' }, () => ({ contents, resolveDir: process.cwd() }));
    },
  };
}
