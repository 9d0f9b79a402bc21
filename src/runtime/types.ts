// biome-ignore-all lint/suspicious/noExplicitAny: only the caller knows the shape of its own workflow's data
import type { HistoryExport } from '../store/export-format.js';
import type { RunStatus } from '../store/status.js';
import type { Duration } from '../workflow/duration.js';
import type { WorkflowOptions } from '../workflow/types.js';

export interface RunError {
  message: string;
  /** The language's own code, a limit's, the thrown error's, or `STEP_FAILED`. */
  code: string;
  status: number;
  stepName?: string;
  childStepName?: string;
}

/** One execution of a step. Times are milliseconds since 1970. */
export interface RunStep {
  name: string;
  /** Unique in the run: `group/child`, or `loop[3]` for an element. */
  path: string;
  status: 'running' | 'completed' | 'skipped' | 'failed';
  output?: any;
  error?: RunError;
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
  input: any;
  output?: any;
  error?: RunError;
  /** In the order in which they began, each group before its steps. */
  steps: RunStep[];
  createdAt: number;
  startedAt?: number;
  endedAt?: number;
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
  /** `strict` waits for the disk at every commit, and so survives a power cut too. `relaxed` by default. */
  durability?: 'relaxed' | 'strict';
  /** How long to wait for a database that does not answer. `10s` by default. */
  storageTimeout?: Duration;
  /** What every workflow is compiled with. */
  workflowOptions?: WorkflowOptions;
}

export interface ListOptions {
  workflow?: string;
  status?: RunStatus;
  /** 50 by default, and 1,000 at most. */
  limit?: number;
  /** From the page before. */
  cursor?: string;
}

/** Runs registered workflows and keeps their history. A call rejects only where it was refused. */
export interface Runtime {
  /** Resolves once the run has ended and is stored, whether it completed or failed. */
  run(workflow: string, input?: unknown): Promise<Run>;
  get(id: string): Promise<Run | undefined>;
  /** Newest first. There is a `cursor` as long as there are more. */
  list(options?: ListOptions): Promise<{ runs: Run[]; cursor?: string }>;
  /** The events whose sequence number is greater than `after`. */
  events(id: string, options?: { after?: number }): Promise<RunEvent[]>;
  /** Removes a finished run. Resolves to whether there was one. */
  delete(id: string): Promise<boolean>;
  export(): Promise<HistoryExport>;
  /** Takes an export, or its JSON text. Runs that the history has already are skipped. */
  import(data: HistoryExport | string): Promise<{ imported: number; skipped: number }>;
}
