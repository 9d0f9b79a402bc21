import { systemClock } from '../../platform/clock.js';
import { type Host, PASSIVE_HOST } from '../../platform/host.js';
import type { Platform } from '../../platform/platform.js';
import { extensionHost } from './extension.js';
import { webWorkerHost } from './web-worker.js';

function findHost(database: string, closed: AbortSignal, onWake: () => Promise<void>): Host {
  if (globalThis.chrome?.runtime?.id) return extensionHost(database, closed, onWake);
  const isServiceWorker =
    typeof ServiceWorkerGlobalScope !== 'undefined' && globalThis instanceof ServiceWorkerGlobalScope;
  return isServiceWorker
    ? webWorkerHost(globalThis as unknown as ServiceWorkerGlobalScope, database, closed, onWake)
    : PASSIVE_HOST;
}

/** The real surroundings. Each global is read when it is needed, since a polyfill may be loaded after this file. */
export const browserPlatform: Platform = {
  now: () => systemClock.now(),
  after: (milliseconds, callback) => systemClock.after(milliseconds, callback),
  at: (time, callback, isUrgent) => systemClock.at(time, callback, isUrgent),
  uptime: () => performance.now(),
  random: () => Math.random(),
  randomUUID: () => crypto.randomUUID(),
  get indexedDB() {
    return globalThis.indexedDB;
  },
  get IDBKeyRange() {
    return IDBKeyRange;
  },
  get locks() {
    return globalThis.navigator?.locks;
  },
  openChannel: (name) => new BroadcastChannel(name),
  createHost: findHost,
};
