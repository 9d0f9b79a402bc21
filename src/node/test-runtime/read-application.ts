import { logger } from 'wakeflow';
import { messageOf } from '../../values/dictionary.js';
import type { ModuleSource } from '../collect-workflows.js';
import { readDirectory } from '../directory.js';
import type { TestRuntimeOptions } from './create-test-runtime.js';
import { registered } from './registered.js';
import { reportUnusedBindings } from './unused-bindings.js';

/** The exports of a module that cannot be loaded, as far as its source tells. A call of one says why it is not there. */
async function failingExports(path: string, source: ModuleSource, cause: unknown): Promise<object> {
  const { exportNames } = await import('../plugin/export-names.js');
  const names = 'file' in source ? exportNames(source.file, new Set()) : [];
  const failing = (name: string) => () => {
    const reason = `${path} cannot be loaded in Node: ${messageOf(cause)}`;
    throw new Error(`"${name}" is not among the test's bindings, and ${reason}`, { cause });
  };
  return Object.fromEntries(names.flatMap((name) => (name ? [[name, failing(name)]] : [])));
}

/** The workflows and modules of a test. */
export async function readApplication({
  dir,
  load,
  workflows,
  bindings,
  workflowOptions,
}: TestRuntimeOptions) {
  const unloadable: string[] = [];
  const standIn = (path: string, source: ModuleSource, cause: unknown) => {
    unloadable.push(path);
    logger.warn(
      `${path} cannot be loaded in Node, so it has only what the test's bindings give: ${messageOf(cause)}`,
    );
    return failingExports(path, source, cause);
  };
  const found =
    dir === undefined
      ? workflows
        ? { workflows: {}, modules: {} }
        : registered()
      : await readDirectory(dir, { load, workflowOptions, onUnloadable: bindings && standIn });
  const all = { ...found.workflows, ...workflows };
  const modules: Record<string, object> = found.modules;
  const real = [...Object.values(modules), workflowOptions?.creationTimeBindings ?? {}];
  reportUnusedBindings(Object.keys(bindings ?? {}), all, real.flatMap(Object.keys));
  for (const path of unloadable) modules[path] = { ...modules[path], ...bindings };
  return { workflows: all, modules };
}
