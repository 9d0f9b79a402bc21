import type { LogOptions } from '../log/structured.js';
import type { Priority, RunStatus } from '../store/status.js';
import type { Duration } from '../workflow/duration.js';
import type { WorkflowOptions } from '../workflow/types.js';
import type { WorkflowName } from './workflow-types.js';

export interface RuntimeOptions {
  /** The name of the IndexedDB database. `wakeflow` by default. */
  database?: string;
  /** How many finished runs are kept (10,000), and for how long (`30d`). `Infinity` lifts either bound. */
  retention?: { maxRuns?: number; maxAge?: Duration };
  /** How many runs work at once. Those that wait do not count. By default only a backlog is held to 200 at a time. */
  concurrency?: number;
  log?: LogOptions;
  /** Paths like `card.number` or `items[*].token`, whose values are hidden wherever they stand. */
  redact?: string[];
  /** Classes that a stored error gets back, beside those that bindings export. The keys are stored, so keep them. */
  errors?: Record<string, abstract new (...args: never[]) => Error>;
  /** `strict` waits for the disk at every commit, and so survives a power cut too. `relaxed` by default. */
  durability?: 'relaxed' | 'strict';
  /** How long to wait for a database that does not answer. `10s` by default. */
  storageTimeout?: Duration;
  /** What every workflow is compiled with. */
  workflowOptions?: WorkflowOptions;
}

export interface ListOptions {
  workflow?: WorkflowName;
  status?: RunStatus | RunStatus[];
  tag?: string;
  /** Bounds on the time of creation. `until` is exclusive. */
  since?: Time;
  until?: Time;
  /** 50 by default, and 1,000 at most. */
  limit?: number;
  /** From the page before. */
  cursor?: string;
  /** Leaves out each run's input, output, context and steps, and so costs the same however large the runs are. */
  summary?: boolean;
}

export interface StartOptions {
  /** The same key gives the same run, for as long as that is kept. With another workflow or input it is refused. */
  idempotencyKey?: string;
  delay?: Duration;
  /** Orders the runs that wait for `concurrency`. `normal` by default. */
  priority?: Priority;
  /** The first `$context`. */
  context?: Record<string, unknown>;
  /** Texts to find the run by: at most 50, of up to 1,000 characters. */
  tags?: string[];
}

export interface CancelOptions {
  /** The message of the run's error. */
  reason?: string;
  /** With `false`, the steps that have finished are left as they are. */
  compensate?: boolean;
}

export interface ForkOptions {
  /** A step's name or path. It and all after it run again. */
  fromStep: string;
  input?: unknown;
}

export interface ScheduleOptions {
  id: string;
  workflow: WorkflowName;
  input?: unknown;
  /** Five fields, or six with the seconds first. */
  cron?: string;
  every?: Duration;
  at?: Time;
  /** For `cron`, like `Europe/Berlin`. */
  timezone?: string;
  /** Without it, a schedule stays as it is, and a new one is active. */
  active?: boolean;
}

/** Milliseconds since 1970, a date, or ISO 8601 text. */
type Time = number | Date | string;
