import type { WorkerVersion } from '../../platform/host.js';

/**
 * A version that is installing or waiting runs its script too, beside the active one and with other bindings. It holds
 * a lock for each run of its own, by which the active one knows to leave that run alone.
 */
export function webWorkerVersion(
  scope: ServiceWorkerGlobalScope,
  database: string,
  closed: AbortSignal,
  poll: () => void,
): WorkerVersion {
  // Not every browser tells a worker its own state.
  const worker = scope.serviceWorker as ServiceWorker | undefined;
  const lockOf = (id: string) => `wakeflow/${database}/claims/${id}`;
  const claimed = new Set<string>();
  const awaited = new Set<string>();
  let lastEvent: 'install' | 'activate' | undefined;
  let releaseClaims = () => {};
  const claimsReleased = new Promise<void>((resolve) => (releaseClaims = resolve));

  scope.addEventListener('install', () => (lastEvent = 'install'));
  scope.addEventListener('activate', () => {
    lastEvent = 'activate';
    releaseClaims();
    poll();
  });
  closed.addEventListener('abort', () => releaseClaims());
  worker?.addEventListener('statechange', () => worker.state === 'redundant' && releaseClaims());

  const isActive = () => {
    if (worker?.state === 'redundant') return false;
    if (lastEvent) return lastEvent === 'activate';
    return !worker || worker.state === 'activating' || worker.state === 'activated';
  };
  const pollOnceReleased = (id: string) => {
    if (awaited.has(id)) return;
    awaited.add(id);
    void navigator.locks.request(lockOf(id), () => awaited.delete(id) && poll());
  };
  return {
    isActive,
    claim(id) {
      if (isActive() || claimed.has(id)) return;
      claimed.add(id);
      void navigator.locks.request(lockOf(id), { mode: 'shared' }, () => claimsReleased);
      poll();
    },
    async selectRuns(ids) {
      if (!isActive()) return ids.filter((id) => claimed.has(id));
      const { installing, waiting } = scope.registration;
      if (ids.length === 0 || !(installing ?? waiting)) return ids;
      const locks = new Set((await navigator.locks.query()).held?.map(({ name }) => name));
      for (const id of ids) if (locks.has(lockOf(id))) pollOnceReleased(id);
      return ids.filter((id) => !locks.has(lockOf(id)));
    },
  };
}
