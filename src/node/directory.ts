import { fileURLToPath } from 'node:url';
import { setupServiceWorkerEnvironment } from 'wakeflow';
import type { WorkflowOptions } from '../workflow/types.js';
import { collectWorkflows, type ModuleSource } from './collect-workflows.js';
import { type Load, loadModule, UnloadableError } from './load-module.js';

interface ReadOptions {
  load?: Load;
  workflowOptions?: WorkflowOptions;
  /** Gives a stand-in for a module that throws when it is loaded. */
  onUnloadable?(path: string, source: ModuleSource, cause: unknown): Promise<object>;
}

/** The files under `dir` and the modules that they name, loaded, by their paths relative to `dir`. */
export async function readDirectory(
  dir: string | URL,
  { load, workflowOptions, onUnloadable }: ReadOptions = {},
): Promise<{ workflows: Record<string, string>; modules: Record<string, object> }> {
  const folder = typeof dir === 'string' && !dir.startsWith('file:') ? dir : fileURLToPath(String(dir));
  const { files, modules } = collectWorkflows(folder, undefined, workflowOptions);
  const loaded: [string, object][] = [];
  for (const [path, source] of modules) {
    const exports = await loadModule(source, load).catch((error) => {
      if (!onUnloadable || !(error instanceof UnloadableError)) throw error;
      return onUnloadable(path, source, error.cause);
    });
    loaded.push([path, exports]);
  }
  return { workflows: Object.fromEntries(files), modules: Object.fromEntries(loaded) };
}

/** Registers the workflows, step files and templates under `dir`, a path or a file URL, and the modules that they name. */
export async function registerDirectory(dir: string | URL): Promise<void> {
  const { workflows, modules } = await readDirectory(dir);
  setupServiceWorkerEnvironment(workflows, modules);
}
