import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Dictionary } from '../values/dictionary.js';
import { folderOf, normalizePath } from '../workflow/files/paths.js';
import type { WorkflowOptions } from '../workflow/types.js';
import { findModule, isFile, isPackage } from './find-module.js';
import { readText } from './read-text.js';
import { documentIn, referencesIn } from './references.js';

const YAML = /\.ya?ml$/i;
export const TEMPLATE = /\.(jsonata|jsontemplate|tpl)$/i;

/** A file by its absolute path, or a package by its name and the file that names it. */
export type ModuleSource = { file: string } | { name: string; from: string };

/** Each path in it is a registry path, which is relative to `root`. */
export interface Collection {
  root: string;
  files: Map<string, string>;
  /** In the order in which they have to be registered. */
  modules: Map<string, ModuleSource>;
  /** The files that are workflows of their own: those that a `child` step starts, and those that no other includes. */
  workflows: string[];
  /** The workflows that an `externalWorkflow` step includes. They can be started too. */
  externals: string[];
}

/** What is below a folder, less what is hidden or installed. The folder itself is among the `folders`, as `''`. */
export function listFolder(root: string): { files: string[]; folders: string[] } {
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${root}: no such folder`);
  const files: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    for (const entry of readdirSync(join(root, folder), { withFileTypes: true })) {
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      const path = normalizePath(folder, entry.name);
      if (entry.isDirectory()) folders.push(path);
      else if (YAML.test(path) || TEMPLATE.test(path)) files.push(path);
    }
  }
  return { files: files.sort(), folders };
}

/** Finds on disk the files and modules that the `entries` need. By default those are all that are in `folder`. */
export function collectWorkflows(
  folder: string,
  entries = listFolder(folder).files,
  { rootPath, bindingsPaths = [] }: Pick<WorkflowOptions, 'rootPath' | 'bindingsPaths'> = {},
): Collection {
  const root = resolve(folder);
  const files = new Map<string, string>();
  const documents = new Map<string, Dictionary>();
  const modules = new Map<string, ModuleSource>();
  const children = new Set<string>();
  const externals = new Set<string>();
  const includers = new Map<string, Set<string>>();
  const visited = new Set<string>();

  // What a path means depends on who includes the file, so a file may be visited with several sets of roots.
  const visit = (path: string, outerRoots: string[], trail: string[]) => {
    includers.set(path, new Set([...(includers.get(path) ?? []), ...trail]));
    const near = [...new Set([folderOf(path), ...outerRoots])].sort();
    const key = JSON.stringify([path, near]);
    if (trail.includes(path) || visited.has(key)) return;
    visited.add(key);
    const from = resolve(root, path);
    if (!files.has(path)) {
      const text = readText(from);
      files.set(path, text);
      documents.set(path, documentIn(text));
    }
    const named = referencesIn(documents.get(path) as Dictionary);
    const roots = near.flatMap((outer) => ['', ...named.roots].map((name) => normalizePath(outer, name)));
    const spellings = (name: string) => [...new Set([...roots, ''].map((one) => normalizePath(one, name)))];
    const existing = (names: string[]) =>
      names.flatMap(spellings).filter((one) => isFile(resolve(root, one)));
    for (const file of existing([...named.parts, ...named.externals])) visit(file, roots, [...trail, path]);
    for (const file of existing(named.externals)) externals.add(file);
    for (const file of existing(named.children)) children.add(file);
    const imports = [...bindingsPaths, ...named.imports];
    for (const name of ['bindings', ...named.namesakes, ...imports]) {
      const found = spellings(name).flatMap((one) => findModule(root, one) ?? []);
      for (const module of found) modules.set(module, { file: resolve(root, module) });
      if (found.length === 0 && imports.includes(name) && isPackage(name, from))
        modules.set(name, { name, from });
    }
  };
  const chosenRoots = rootPath === undefined ? [] : [normalizePath(rootPath)];
  const given = entries.map((entry) => normalizePath(entry));
  for (const entry of given) visit(entry, chosenRoots, []);
  for (const child of children) visit(child, chosenRoots, []);

  // Files that include each other stay, so that the cycle is reported.
  const isPart = (path: string) =>
    [...(includers.get(path) ?? [])].some((other) => !includers.get(other)?.has(path));
  const isWorkflow = (path: string) => !isPart(path) && (YAML.test(path) || documents.get(path)?.steps);
  // A name without an ending finds the module that was registered last, and that should be the code.
  const rank = ([path]: [string, unknown]) => Number(!path.endsWith('.json'));
  return {
    root,
    files,
    modules: new Map([...modules].sort((a, b) => rank(a) - rank(b))),
    workflows: [...new Set([...given.filter(isWorkflow), ...children])],
    externals: [...externals],
  };
}
