export * from './index.js';
export type { AccessRule } from './messaging/access.js';
export { type ServeExtensionOptions, serveExtension } from './messaging/serve-extension.js';
export { type ServeServiceWorkerOptions, serveServiceWorker } from './messaging/serve-service-worker.js';
