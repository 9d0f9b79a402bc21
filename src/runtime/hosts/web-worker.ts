import type { Host } from './host.js';

/** An event is held this long after the last work, since the run that it asks for takes a moment to start. */
const QUIET_MS = 1000;

type Registration = ServiceWorkerRegistration & { sync?: { register(tag: string): Promise<void> } };

/** A web service worker has no alarms. It lives while an event is extended, and Background Sync can start it again. */
export function webWorkerHost(scope: ServiceWorkerGlobalScope, database: string, onWake: () => void): Host {
  const tag = `wakeflow/${database}`;
  const holds = new Set<() => void>();
  let isWorking = false;
  let isSyncing = false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const releaseWhenQuiet = () => {
    clearTimeout(timer);
    if (isWorking || holds.size === 0) return;
    timer = setTimeout(() => {
      isSyncing = false;
      for (const release of holds) release();
      holds.clear();
    }, QUIET_MS);
  };
  const hold = (event: ExtendableEvent) => {
    event.waitUntil(new Promise<void>((release) => holds.add(release)));
    releaseWhenQuiet();
  };
  scope.addEventListener('message', hold);
  scope.addEventListener('sync', (event) => {
    if ((event as ExtendableEvent & { tag: string }).tag !== tag) return;
    isSyncing = true;
    hold(event as ExtendableEvent);
    onWake();
  });

  // The browser fires a sync at once, and again later if the worker is stopped before the event has ended.
  const wakeBy = async (time: number) => {
    if (time <= Date.now() && !isSyncing)
      await (scope.registration as Registration).sync?.register(tag).catch(() => {});
  };
  return {
    wakeBy,
    wakeAt: (time) => wakeBy(time).then(() => false),
    keepAlive(isWanted) {
      isWorking = isWanted;
      releaseWhenQuiet();
    },
  };
}
