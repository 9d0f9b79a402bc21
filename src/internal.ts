// What the tools for Node need of the library beyond its public names. They import the built file, and not a copy of
// the source, so that a test's runtime is the one that `wakeflow/wop` and the others know. The package does not export it.
export { WorkflowCache } from './engine/cache.js';
export { partsByRuntime, partsOf } from './runtime/assemble.js';
export { newRunId } from './runtime/history/run-id.js';
export { createRuntimeOn } from './runtime/runtime.js';
export { Registry, registry } from './workflow/files/registry.js';
