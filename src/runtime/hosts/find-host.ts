import { extensionHost } from './extension.js';
import { type Host, PASSIVE_HOST } from './host.js';
import { webWorkerHost } from './web-worker.js';

export function findHost(database: string, closed: AbortSignal, onWake: () => Promise<void>): Host {
  if (globalThis.chrome?.runtime?.id) return extensionHost(database, closed, onWake);
  const isServiceWorker =
    typeof ServiceWorkerGlobalScope !== 'undefined' && globalThis instanceof ServiceWorkerGlobalScope;
  return isServiceWorker
    ? webWorkerHost(globalThis as unknown as ServiceWorkerGlobalScope, database, closed, onWake)
    : PASSIVE_HOST;
}
