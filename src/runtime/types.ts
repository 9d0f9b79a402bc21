import type { Schedule } from '../store/schedule.js';
import type { HistoryExport } from '../store/transfer/export-format.js';
import type { IfDeclared } from '../workflow/types.js';
import type { RunEvent } from './event-types.js';
import type { List, PlainList, ScheduleOf, Start } from './method-types.js';
import type { CancelOptions, ForkOptions, StartOptions } from './option-types.js';
import type { Run, RunOf } from './run-types.js';
import type { Built, WorkflowName } from './workflow-types.js';

export type * from './event-types.js';
export type * from './option-types.js';
export type * from './run-types.js';

type CommonMethods = {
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
  /** Removes a finished run. Resolves to whether there was one. */
  delete(id: string): Promise<boolean>;
  export(): Promise<HistoryExport>;
  /** Takes an export, or its JSON text. Runs that the history has already are skipped. */
  import(data: HistoryExport | string): Promise<{ imported: number; skipped: number }>;
  schedules: {
    /** Adds or changes a schedule. It is safe to call at every start of the worker. */
    set<Name extends WorkflowName>(schedule: ScheduleOf<Name>): Promise<Schedule>;
    list(): Promise<Schedule[]>;
    /** Resolves to whether there was one. */
    delete(id: string): Promise<boolean>;
  };
};

/** What `createRuntime` gives. Unlike `Runtime`, it takes built workflows even where no workflow is declared. */
export type TypedRuntime = CommonMethods & {
  /** Resolves once the run is stored. From then on it ends, however often the worker stops. */
  start: Start;
  /** `start`, then `result`. */
  run: Start;
  /** Resolves once the run has ended, whether it completed, failed or was cancelled. Name its workflow as the type argument. */
  result<Workflow extends WorkflowName | Built = WorkflowName>(id: string): Promise<RunOf<Workflow>>;
  get<Workflow extends WorkflowName | Built = WorkflowName>(id: string): Promise<RunOf<Workflow> | undefined>;
  /** Newest first. There is a `cursor` as long as there are more. */
  list: List;
  /** Starts a run that reuses this one's results before a step. */
  fork(id: string, options: ForkOptions): Promise<RunOf<WorkflowName>>;
  /** Lets go of its runs, timers and database. Unfinished runs go on in the next runtime on that database. */
  close(): Promise<void>;
};

/** It asks no more of a program's own mock or wrapper than the first release did. */
type PlainRuntime = CommonMethods & {
  start(workflow: string, input?: unknown, options?: StartOptions): Promise<Run>;
  run(workflow: string, input?: unknown, options?: StartOptions): Promise<Run>;
  result(id: string): Promise<Run>;
  get(id: string): Promise<Run | undefined>;
  list: PlainList;
  fork(id: string, options: ForkOptions): Promise<Run>;
  close?(): Promise<void>;
};

/** Runs registered workflows, and keeps their history. A call rejects only where it was refused. */
export interface Runtime extends IfDeclared<TypedRuntime, PlainRuntime> {}
