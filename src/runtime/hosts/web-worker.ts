import type { Host } from '../../platform/host.js';
import { BackgroundSync } from './background-sync.js';
import { EventHolds } from './event-holds.js';
import { webWorkerVersion } from './web-worker-version.js';

/** A web service worker has no alarms. It lives while an event is extended, and Background Sync can start it again. */
export function webWorkerHost(
  scope: ServiceWorkerGlobalScope,
  database: string,
  closed: AbortSignal,
  onWake: () => Promise<void>,
): Host {
  const holds = new EventHolds();
  const sync = new BackgroundSync(scope, database, closed, holds, onWake);
  const version = webWorkerVersion(scope, database, closed, onWake);
  const hold = (event: ExtendableEvent) => holds.hold(event, Boolean(scope.registration.waiting));
  scope.addEventListener('message', hold, { signal: closed });
  // A sync goes to the active version, so only that one asks for it.
  return {
    version,
    async wakeBy(time) {
      if (version.isActive()) await sync.wakeBy(time);
    },
    async wakeAt(time) {
      if (version.isActive()) await sync.wakeAt(time);
      return false;
    },
    keepAlive: (isWanted) => holds.setWorking(isWanted),
    // Only on request, since a worker with such a listener is started for every request of its pages.
    holdFetches: (isOurs) =>
      scope.addEventListener('fetch', (event) => isOurs(event.request) && hold(event), { signal: closed }),
  };
}
