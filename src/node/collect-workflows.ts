import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { resolveLimits } from '../templates/limits.js';
import { type Dictionary, isRecord } from '../values/dictionary.js';
import { readDocument } from '../workflow/files/source.js';
import { readText } from './read-text.js';

const MODULE_ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.json', '/index.js', '/index.ts'];

export const isFile = (path: string) => existsSync(path) && statSync(path).isFile();

/** The paths that a workflow or step file names. Whether they are right is for the engine to say. */
function referencesIn(text: string) {
  const found = {
    files: [] as unknown[],
    children: [] as unknown[],
    modules: ['bindings'] as unknown[],
    roots: [] as unknown[],
  };
  const nodes = new Set<unknown>();
  try {
    nodes.add(readDocument('', text, resolveLimits(undefined)).value);
  } catch {
    return found;
  }
  for (const node of nodes) {
    if (typeof node !== 'object' || node === null) continue;
    for (const child of Object.values(node)) nodes.add(child);
    const { templatePath, workflowStepPath, externalWorkflow, child: started, bindings } = node as Dictionary;
    const external = isRecord(externalWorkflow) ? externalWorkflow : {};
    found.files.push(templatePath, workflowStepPath, external.path);
    found.children.push(isRecord(started) ? started.path : undefined);
    found.roots.push(external.rootPath);
    if (Array.isArray(bindings))
      found.modules.push(...bindings.map((binding) => binding?.path ?? binding?.name));
  }
  return found;
}

const texts = (names: unknown[]) => names.filter((name) => typeof name === 'string');

/**
 * Finds the files and modules that the given workflows need, on disk. `registryPath` gives each its
 * path below `root`, the deepest folder that holds them all. `parts` are the files that the given ones include,
 * and `children` the workflows that are started by a `child` step, however indirectly.
 */
export function collectWorkflows(entries: string[]) {
  const files = new Map<string, string>();
  const modules = new Set<string>();
  const children = new Set<string>();
  const visit = (path: string, outerRoots: string[]) => {
    if (files.has(path)) return;
    const text = readText(path);
    files.set(path, text);
    const references = referencesIn(text);
    const near = [dirname(path), ...outerRoots];
    const roots = [
      ...new Set([
        ...near,
        ...near.flatMap((root) => texts(references.roots).map((name) => resolve(root, name))),
      ]),
    ];
    const candidates = (names: unknown[]) =>
      texts(names).flatMap((name) => roots.map((root) => resolve(root, name)));
    for (const file of candidates(references.files).filter(isFile)) visit(file, roots);
    for (const file of candidates(references.children).filter(isFile)) children.add(file);
    for (const stem of candidates(references.modules)) {
      const module = MODULE_ENDINGS.map((ending) => stem + ending).find(isFile);
      if (module) modules.add(module);
    }
  };
  for (const entry of entries) visit(resolve(entry), []);
  const parts = [...files.keys()].slice(entries.length);
  for (const child of children) visit(child, []);

  let root = dirname(resolve(entries[0] ?? ''));
  const isOutside = (path: string) =>
    relative(root, path).startsWith(`..${sep}`) && !isAbsolute(relative(root, path));
  while ([...files.keys(), ...modules].some(isOutside)) root = dirname(root);
  return {
    entries,
    files,
    parts,
    children,
    modules,
    root,
    registryPath: (path: string) => relative(root, resolve(path)).replaceAll(sep, '/'),
  };
}
