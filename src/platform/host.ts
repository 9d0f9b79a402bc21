/** The due time of work that waits for nothing. It is past whatever the clock says. */
export const DUE_NOW = 0;

/** What keeps the runtime's worker alive, and wakes it. */
export interface Host {
  /** Makes sure of a wake-up at that time or before. Never rejects. */
  wakeBy(time: number): Promise<void>;
  /** Moves the wake-up to that time, or with `Infinity` removes it. Resolves to whether that put it off. */
  wakeAt(time: number): Promise<boolean>;
  keepAlive(isWanted: boolean): void;
  /** The application is handling an event, and may remove the wake-up as it does. */
  recheckWakeUp?(): void;
  /** Has the `fetch` events that pass the test keep the worker alive while runs work, where that takes an event. */
  holdFetches?(isOurs: (request: Request) => boolean): void;
  /** Where several versions of the worker share the database. */
  version?: WorkerVersion;
}

/** Which of the stored work is for this version of the worker. */
export interface WorkerVersion {
  /** Only the active version fires schedules, and picks up runs that it has not claimed. */
  isActive(): boolean;
  /** Keeps a run for this version, if that is not the active one. */
  claim(id: string): void;
  /** Those of the runs that this version may execute. */
  selectRuns(ids: string[]): Promise<string[]>;
}

/** A page or a dedicated worker: it lives as long as it likes, and nothing wakes it. */
export const PASSIVE_HOST: Host = { wakeBy: async () => {}, wakeAt: async () => false, keepAlive() {} };
