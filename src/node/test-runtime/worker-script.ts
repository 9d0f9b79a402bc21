// The script of a simulated worker. The build wraps it, with all that it imports, in a function of its globals.
export { setupServiceWorkerEnvironment } from '../../engine/engine.js';
export { partsOf } from '../../runtime/assemble.js';
export { newRunId } from '../../runtime/history/run-id.js';
export { createRuntime } from '../../runtime/runtime.js';
export { clock } from '../../steps/state/timer.js';
