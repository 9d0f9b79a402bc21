import type { Database } from '../../store/database.js';

export type Unlock = () => void;

/**
 * Only the holder of a run's lock executes it or adds to its events. The browser releases the lock when the
 * worker dies. `onContended` is called if it has to be waited for, and `signal` ends that wait.
 */
export function lockRun(
  { name: database, platform: { locks } }: Database,
  runId: string,
  signal: AbortSignal,
  onContended?: () => void,
): Promise<Unlock> {
  const name = `wakeflow/${database}/${runId}`;
  return new Promise((resolve, reject) => {
    const hold = () => new Promise<void>((release) => resolve(release));
    const holdOrWait = (lock: Lock | null) => {
      if (lock) return hold();
      onContended?.();
      return locks.request(name, { signal }, hold);
    };
    locks.request(name, { ifAvailable: true }, holdOrWait).catch(reject);
  });
}
