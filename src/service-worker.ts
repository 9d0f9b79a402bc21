export * from './index.js';
export type { AccessRule } from './messaging/server/access.js';
export { type ServeExtensionOptions, serveExtension } from './messaging/server/serve-extension.js';
export {
  type ServeServiceWorkerOptions,
  serveServiceWorker,
} from './messaging/server/serve-service-worker.js';
