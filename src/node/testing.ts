export { type LaunchedExtension, type LaunchOptions, launchExtension } from './launch-extension.js';
