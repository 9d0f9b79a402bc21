import { relative } from 'node:path';
import { messageOf } from '../values/dictionary.js';
import { collectWorkflows } from './collect-workflows.js';
import { loadModule, UnloadableError } from './load-module.js';
import { checkStatically } from './plugin/check-statically.js';
import { withBindings } from './with-bindings.js';

/** Checks a workflow as the plugin does, by the names of its modules' exports. The `notes` say which modules did not load. */
export async function checkUnloaded(root: string, path: string, bindings: object | undefined) {
  const collection = { ...collectWorkflows(root, [path]), workflows: [path] };
  const notes: string[] = [];
  // Each is tried, so that one which needs the browser does not hide a syntax error in the next.
  for (const source of collection.modules.values()) {
    await loadModule(source).catch((error) => {
      if (!(error instanceof UnloadableError)) throw error;
      const name = 'file' in source ? relative('', source.file) : source.name;
      notes.push(`${name}: note: not loaded, so only names are checked: ${messageOf(error.cause)}`);
    });
  }
  const options = { runtimeBindings: Object.keys(bindings ?? {}), workflowOptions: withBindings(bindings) };
  return { notes, ...(await checkStatically(collection, options, new Set(), { advice: '' })) };
}
