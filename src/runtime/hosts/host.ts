/** What keeps the runtime's worker alive, and wakes it. A time of 0 means that a run is working now. */
export interface Host {
  /** Makes sure of a wake-up at that time or before. Never rejects. */
  wakeBy(time: number): Promise<void>;
  /** Moves the wake-up to that time, or with `Infinity` removes it. Resolves to whether that put it off. */
  wakeAt(time: number): Promise<boolean>;
  keepAlive(isWanted: boolean): void;
}

/** A page or a dedicated worker: it lives as long as it likes, and nothing wakes it. */
export const PASSIVE_HOST: Host = { wakeBy: async () => {}, wakeAt: async () => false, keepAlive() {} };
