import { extensionHost } from './extension.js';
import { type Host, PASSIVE_HOST } from './host.js';
import { webWorkerHost } from './web-worker.js';

export function findHost(database: string, onWake: () => Promise<void>): Host {
  if (globalThis.chrome?.runtime?.id) return extensionHost(database, onWake);
  const isServiceWorker =
    typeof ServiceWorkerGlobalScope !== 'undefined' && globalThis instanceof ServiceWorkerGlobalScope;
  return isServiceWorker
    ? webWorkerHost(globalThis as unknown as ServiceWorkerGlobalScope, database, onWake)
    : PASSIVE_HOST;
}
