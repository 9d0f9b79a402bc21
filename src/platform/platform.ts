import type { Clock } from './clock.js';
import type { Host } from './host.js';

/** As much of a `BroadcastChannel` as the runtime uses. */
export type Channel = Pick<BroadcastChannel, 'postMessage' | 'onmessage' | 'close'>;

/** All that a runtime takes from its surroundings. It reads no global for these, so a test can hand it others. */
export interface Platform extends Clock {
  /** Milliseconds that only ever rise, also when the user puts the clock back. */
  uptime(): number;
  /** From 0 up to 1. */
  random(): number;
  randomUUID(): string;
  readonly indexedDB: Pick<IDBFactory, 'open' | 'deleteDatabase'>;
  readonly IDBKeyRange: typeof IDBKeyRange;
  readonly locks: Pick<LockManager, 'request'>;
  /** Reaches the other runtimes that have opened a channel of this name. */
  openChannel(name: string): Channel;
  /** The host calls `onWake` when it has woken the worker for the runtime, until `closed` aborts. */
  createHost(database: string, closed: AbortSignal, onWake: () => Promise<void>): Host;
}
