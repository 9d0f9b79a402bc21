// biome-ignore-all lint/suspicious/noExplicitAny: only the caller knows the shape of its own workflow's data
import type { LogOptions } from '../log/structured.js';
import type { Schedule } from '../store/schedule.js';
import type { Priority, RunStatus } from '../store/status.js';
import type { HistoryExport } from '../store/transfer/export-format.js';
import type { Duration } from '../workflow/duration.js';
import type { RunError, SignalRequest, WorkflowOptions } from '../workflow/types.js';

/** One execution of a step. Times are milliseconds since 1970. */
export interface RunStep {
  name: string;
  /** Unique in the run: `group/child`, `loop[3]` for an element, `charge!refund` for a compensation. */
  path: string;
  status: 'running' | 'waiting' | 'completed' | 'skipped' | 'failed' | 'cancelled';
  output?: any;
  error?: RunError;
  /** While it waits: for a signal, until a time, or both, or for the run with the id `child`. With none, it waits for `resume`. */
  waitingFor?: Partial<SignalRequest> & { until?: number; child?: string };
  /** The caller whose signal it took, unless that was the application itself. */
  signalledBy?: string;
  /** The latest `$run.progress`. */
  progress?: number;
  attempts: number;
  startedAt: number;
  endedAt?: number;
}

/** A recorded execution of a workflow. Times are milliseconds since 1970. */
export interface Run {
  id: string;
  /** The workflow's path in the registry. */
  workflow: string;
  status: RunStatus;
  /** The origin or extension that started it, unless that was the application itself. */
  caller?: string;
  /** Those that it was started with, and the value of `runs.key`. */
  tags: string[];
  /** The id of the schedule that started it. */
  schedule?: string;
  /** The run, and the path of the `child` step in it, that started it. */
  parent?: { id: string; path: string };
  /** Once it has been undone: whether every compensation succeeded. */
  compensation?: 'completed' | 'failed';
  input: any;
  output?: any;
  /** Its `$context`, as it is by now. */
  context: Record<string, any>;
  /** Why it failed, was cancelled, is compensating or has paused itself. */
  error?: RunError;
  /** In the order in which they began, each group before its steps. */
  steps: RunStep[];
  createdAt: number;
  startedAt?: number;
  endedAt?: number;
}

/** A run without its data. Its error has no `stack`, `cause` or `details`, and at most 1,000 characters of message. */
export type RunSummary = Omit<Run, 'input' | 'output' | 'context' | 'steps'>;

/** Newest first. There is a `cursor` as long as there are more. */
export interface List<More = unknown> {
  (options: ListOptions & { summary: true } & More): Promise<{ runs: RunSummary[]; cursor?: string }>;
  (options?: ListOptions & More): Promise<{ runs: Run[]; cursor?: string }>;
}

export interface RunEvent {
  runId: string;
  /** Rises from 0 without gaps. */
  sequence: number;
  type: string;
  timestamp: number;
  payload: Record<string, any>;
}

export interface RuntimeOptions {
  /** The name of the IndexedDB database. `wakeflow` by default. */
  database?: string;
  /** How many finished runs are kept (10,000), and for how long (`30d`). `Infinity` lifts either bound. */
  retention?: { maxRuns?: number; maxAge?: Duration };
  /** How many runs work at once. Those that wait do not count. No limit by default. */
  concurrency?: number;
  log?: LogOptions;
  /** Paths like `card.number` or `items[*].token`, whose values are hidden wherever they stand. */
  redact?: string[];
  /** `strict` waits for the disk at every commit, and so survives a power cut too. `relaxed` by default. */
  durability?: 'relaxed' | 'strict';
  /** How long to wait for a database that does not answer. `10s` by default. */
  storageTimeout?: Duration;
  /** What every workflow is compiled with. */
  workflowOptions?: WorkflowOptions;
}

export interface ListOptions {
  workflow?: string;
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
  workflow: string;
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

/** Runs registered workflows, and keeps their history. A call rejects only where it was refused. */
export interface Runtime {
  /** Resolves once the run is stored. From then on it ends, however often the worker stops. */
  start(workflow: string, input?: unknown, options?: StartOptions): Promise<Run>;
  /** Resolves once the run has ended, whether it completed, failed or was cancelled. */
  result(id: string): Promise<Run>;
  /** `start`, then `result`. */
  run(workflow: string, input?: unknown, options?: StartOptions): Promise<Run>;
  get(id: string): Promise<Run | undefined>;
  list: List;
  /** The events whose sequence number is greater than `after`. */
  events(id: string, options?: { after?: number }): Promise<RunEvent[]>;
  /** A run's events after `after`, until it ends. Without an id, the events of all runs from now on, `run.deleted` too. */
  watch(id?: string, options?: { after?: number }): AsyncIterable<RunEvent>;
  /** Hands a payload to the `waitFor` of that name, now or when the run gets there. */
  signal(id: string, name: string, payload?: unknown): Promise<void>;
  /** Aborts the steps under way, and compensates those that finished. */
  cancel(id: string, options?: CancelOptions): Promise<void>;
  /** The steps under way finish, and no other starts. */
  pause(id: string): Promise<void>;
  /** Goes on with a paused run, or with a failed one that was not compensated. */
  resume(id: string): Promise<void>;
  /** Starts a run that reuses this one's results before a step. */
  fork(id: string, options: ForkOptions): Promise<Run>;
  /** Removes a finished run. Resolves to whether there was one. */
  delete(id: string): Promise<boolean>;
  export(): Promise<HistoryExport>;
  /** Takes an export, or its JSON text. Runs that the history has already are skipped. */
  import(data: HistoryExport | string): Promise<{ imported: number; skipped: number }>;
  /** Lets go of its runs, timers and database. Unfinished runs go on in the next runtime on that database. */
  close(): Promise<void>;
  schedules: {
    /** Adds or changes a schedule. It is safe to call at every start of the worker. */
    set(schedule: ScheduleOptions): Promise<Schedule>;
    list(): Promise<Schedule[]>;
    /** Resolves to whether there was one. */
    delete(id: string): Promise<boolean>;
  };
}
