export type { CallOptions, Client, TypedClient } from './messaging/client/client-types.js';
export { relayPage } from './messaging/client/relay.js';
export { connectExtension, connectPage, connectServiceWorker } from './messaging/client/routes.js';
export type * from './shared-types.js';
export { WakeflowError } from './values/wakeflow-error.js';
