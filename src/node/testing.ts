export { type LaunchedExtension, type LaunchOptions, launchExtension } from './launch-extension.js';
export {
  createTestRuntime,
  type TestRuntime,
  type TestRuntimeOptions,
} from './test-runtime/create-test-runtime.js';
