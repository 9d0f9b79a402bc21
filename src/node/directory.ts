import { setupServiceWorkerEnvironment } from 'wakeflow';
import type { WorkflowOptions } from '../workflow/types.js';
import { collectWorkflows } from './collect-workflows.js';
import { loadModule } from './load-module.js';

/**
 * The files under `dir` and the modules that they name, loaded, by their paths relative to `dir`.
 * `onUnloadable` gives a stand-in for a module that throws when it is loaded.
 */
export async function readDirectory(
  dir: string,
  onUnloadable?: (path: string, error: unknown) => object,
  options?: WorkflowOptions,
): Promise<{ workflows: Record<string, string>; modules: Record<string, object> }> {
  const { files, modules } = collectWorkflows(dir, undefined, options);
  const loaded: [string, object][] = [];
  for (const [path, source] of modules) {
    const exports = await loadModule(source).catch((error: Error) => {
      if (!onUnloadable || !('cause' in error)) throw error;
      return onUnloadable(path, error.cause);
    });
    loaded.push([path, exports]);
  }
  return { workflows: Object.fromEntries(files), modules: Object.fromEntries(loaded) };
}

/** Registers the workflows, step files and templates under `dir`, and the modules that they name. */
export async function registerDirectory(dir: string): Promise<void> {
  const { workflows, modules } = await readDirectory(dir);
  setupServiceWorkerEnvironment(workflows, modules);
}
