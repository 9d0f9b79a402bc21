/**
 * A run that is stored as unfinished is being executed for exactly as long as its lock is held. The browser
 * releases the lock when the worker dies.
 */
const lockName = (database: string, runId: string) => `wakeflow/${database}/${runId}`;

/** Resolves to the function that releases the lock, or to nothing if someone else holds it. */
export function tryLock(database: string, runId: string): Promise<(() => void) | undefined> {
  return new Promise((resolve, reject) => {
    const hold = (lock: Lock | null) =>
      lock ? new Promise<void>((release) => resolve(release)) : resolve(undefined);
    navigator.locks.request(lockName(database, runId), { ifAvailable: true }, hold).catch(reject);
  });
}
