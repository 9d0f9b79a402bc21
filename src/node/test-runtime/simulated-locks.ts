import type { Platform } from '../../platform/platform.js';

type Callback = (lock: { name: string } | null) => unknown;

/** As much of Web Locks as the runtime uses outside a service worker. */
export function simulatedLocks(): Platform['locks'] {
  /** By name: resolves when the last request so far is done. */
  const queues = new Map<string, Promise<unknown>>();
  return {
    async request(name: string, ...args: [Callback] | [LockOptions, Callback]): Promise<unknown> {
      const [{ ifAvailable }, callback] = args.length === 1 ? [{} as LockOptions, ...args] : args;
      if (ifAvailable && queues.has(name)) return callback(null);
      const held = Promise.resolve(queues.get(name)).then(() => callback({ name }));
      const release = () => queues.get(name) === done && queues.delete(name);
      const done: Promise<unknown> = held.then(release, release);
      queues.set(name, done);
      return held;
    },
  } as Platform['locks'];
}
