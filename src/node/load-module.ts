import { messageOf } from '../values/dictionary.js';
import type { ModuleSource } from './collect-workflows.js';
import { exportsOf } from './exports-of.js';
import { isFile } from './find-module.js';
import { readJson } from './read-text.js';

/** A second copy of the package would have another registry, and other classes for its errors. */
const OWN_MODULES = ['', '/builder', '/client', '/http', '/service-worker'].map((path) => `wakeflow${path}`);

async function loaderFor(file: string) {
  const { createJiti } = await import('jiti');
  const own = await Promise.all(
    OWN_MODULES.map(async (name) => [name, await import(/* @vite-ignore */ name)]),
  );
  const options = { virtualModules: Object.fromEntries(own), interopDefault: false };
  try {
    return createJiti(file, { ...options, tsconfigPaths: true });
  } catch {
    // The tsconfig.json may extend one that a build has yet to write, as WXT's does.
    return createJiti(file, options);
  }
}

/** The exports of a module in JavaScript, TypeScript or JSON. If it throws, that is the `cause` of the error. */
export async function loadModule(source: ModuleSource): Promise<object> {
  const [id, from] = 'file' in source ? [source.file, source.file] : [source.name, source.from];
  if ('file' in source && !isFile(id)) throw new Error(`${id}: no such file`);
  if ('file' in source && id.endsWith('.json')) return readJson(id) as object;
  try {
    return exportsOf(Object(await (await loaderFor(from)).import(id)));
  } catch (error) {
    throw new Error(`${id}: the module cannot be loaded: ${messageOf(error)}`, { cause: error });
  }
}
