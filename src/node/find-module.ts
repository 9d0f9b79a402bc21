import { existsSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { join, resolve } from 'node:path';
import { normalizePath } from '../workflow/files/paths.js';
import { RUDDERSTACK_PATH } from '../workflow/rudderstack-module.js';

const ENDINGS = ['.js', '.mjs', '.cjs', '.ts', '.mts', '.cts', '.json'];

export function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** The module that an import of `path` means. Both are relative to `root`. */
export function findModule(root: string, path: string): string | undefined {
  return [
    path,
    path.replace(/\.([cm]?)js$/, '.$1ts'),
    // The root itself has no name to put an ending on.
    ...(/(^|\/)(\.\.)?$/.test(path) ? [] : ENDINGS.map((ending) => path + ending)),
    ...ENDINGS.map((ending) => normalizePath(path, `index${ending}`)),
  ].find((candidate) => isFile(resolve(root, candidate)));
}

/** Whether `specifier` is in an npm package that the file `from` can import. */
export function isPackage(specifier: string, from: string): boolean {
  const name = /^(@[^/]+\/)?[^./][^/]*/.exec(specifier)?.[0];
  // The engine stands in for the original, which cannot run in a worker.
  if (!name || specifier === RUDDERSTACK_PATH) return false;
  // The slash asks for a package, even where Node has a module of that name.
  const folders = createRequire(from).resolve.paths(isBuiltin(name) ? `${name}/` : name) ?? [];
  return folders.some((folder) => existsSync(join(folder, name, 'package.json')));
}
