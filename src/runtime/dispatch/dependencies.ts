import type { LogSettings } from '../../log/structured.js';
import type { Host } from '../../platform/host.js';
import type { Platform } from '../../platform/platform.js';
import type { Database } from '../../store/database.js';
import type { Retention } from '../../store/retention.js';
import type { Writer } from '../../store/writer.js';
import type { CrashIsolation } from '../execution/crash-isolation.js';
import type { Store } from '../execution/run-log.js';
import type { Slots } from '../execution/slots.js';
import type { Changes } from '../history/changes.js';
import type { HistoryReader } from '../history/history-reader.js';
import type { Definitions } from './definitions.js';

/** What the parts of one runtime share. */
export interface Dependencies {
  platform: Platform;
  database: Database;
  writer: Writer;
  definitions: Definitions;
  changes: Changes;
  /** A run holds one while it works, so there are `concurrency` of them. */
  slots: Slots;
  /** For a run that goes on after a wait or a stop. With a `concurrency` they are the same. */
  resumeSlots: Slots;
  isolation: CrashIsolation;
  history: HistoryReader;
  host: Host;
  logging: LogSettings;
  redact: string[] | undefined;
  /** The option `errors`. */
  errors: object;
  retention: Retention;
  store: Store;
  /** Aborts when the runtime is closed. */
  closed: AbortSignal;
  /** Has the dispatcher search the database for due work at that time, if not before. */
  pollBy(time: number): void;
  /** Call it after storing work that is due at `time`. Resolves once the host will wake the worker for it. */
  scheduleWakeUp(time: number | undefined): Promise<void>;
}
