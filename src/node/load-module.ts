import { pathToFileURL } from 'node:url';
import { messageOf } from '../values/dictionary.js';
import type { ModuleSource } from './collect-workflows.js';
import { exportsOf } from './exports-of.js';
import { isFile } from './find-module.js';
import { readJson } from './read-text.js';

/** A second copy of the package would have another registry, and other classes for its errors. */
const OWN_MODULES = ['', '/builder', '/client', '/http', '/service-worker'].map((path) => `wakeflow${path}`);

/** How jiti reports one. A `SyntaxError` may as well come from `JSON.parse`. */
const SYNTAX_ERROR = /^ParseError: /;
const MISSING_ALIAS = /^Cannot find module '[@~#$]+\//;
const ALIAS_ADVICE =
  '\nAn alias has to be among the "paths" of the tsconfig.json that is nearest to the module.';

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

/** Imports a module by its file URL, or a package by its name. */
export type Load = (specifier: string) => Promise<unknown>;

/** A module that may be right in a worker, though in Node it throws the `cause`. */
export class UnloadableError extends Error {}

/** The exports of a module in JavaScript, TypeScript or JSON. */
export async function loadModule(source: ModuleSource, load?: Load): Promise<object> {
  const [id, from] = 'file' in source ? [source.file, source.file] : [source.name, source.from];
  if ('file' in source && !isFile(id)) throw new Error(`${id}: no such file`);
  if ('file' in source && id.endsWith('.json')) return readJson(id) as object;
  try {
    const specifier = 'file' in source ? pathToFileURL(id).href : id;
    return exportsOf(Object(await (load ? load(specifier) : (await loaderFor(from)).import(id))));
  } catch (error) {
    const reason = messageOf(error);
    const advice = !load && MISSING_ALIAS.test(reason) ? ALIAS_ADVICE : '';
    const Failure = SYNTAX_ERROR.test(reason) ? Error : UnloadableError;
    throw new Failure(`${id}: the module cannot be loaded: ${reason}${advice}`, { cause: error });
  }
}
