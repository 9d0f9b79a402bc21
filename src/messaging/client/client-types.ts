import type { List, PlainList, ScheduleOf, Start } from '../../runtime/method-types.js';
import type { CancelOptions, ForkOptions, Run, RunEvent, RunOf, StartOptions } from '../../runtime/types.js';
import type { Built, WorkflowName } from '../../runtime/workflow-types.js';
import type { Schedule } from '../../store/schedule.js';
import type { HistoryExport } from '../../store/transfer/export-format.js';
import type { IfDeclared } from '../../workflow/types.js';

export interface CallOptions {
  /** Ends the waiting for an answer. A run that has been started goes on: `cancel` is what stops one. */
  signal?: AbortSignal;
}

type After = CallOptions & { after?: number };

type CommonMethods = {
  events(id: string, options?: After): Promise<RunEvent[]>;
  watch(id?: string, options?: After): AsyncIterable<RunEvent>;
  signal(id: string, name: string, payload?: unknown, options?: CallOptions): Promise<void>;
  cancel(id: string, options?: CancelOptions & CallOptions): Promise<void>;
  pause(id: string, options?: CallOptions): Promise<void>;
  resume(id: string, options?: CallOptions): Promise<void>;
  delete(id: string, options?: CallOptions): Promise<boolean>;
  export(options?: CallOptions): Promise<HistoryExport>;
  import(data: HistoryExport | string, options?: CallOptions): Promise<{ imported: number; skipped: number }>;
  schedules: {
    set<Name extends WorkflowName>(schedule: ScheduleOf<Name>, options?: CallOptions): Promise<Schedule>;
    list(options?: CallOptions): Promise<Schedule[]>;
    delete(id: string, options?: CallOptions): Promise<boolean>;
  };
  /** Sends any method of the protocol, as reliably as the others. */
  call<Data = unknown>(method: string, params?: object, options?: CallOptions): Promise<Data>;
};

/** What the functions that connect give. Unlike `Client`, it takes built workflows even where no workflow is declared. */
export type TypedClient = CommonMethods & {
  start: Start<CallOptions>;
  run: Start<CallOptions>;
  result<Workflow extends WorkflowName | Built = WorkflowName>(
    id: string,
    options?: CallOptions,
  ): Promise<RunOf<Workflow>>;
  get<Workflow extends WorkflowName | Built = WorkflowName>(
    id: string,
    options?: CallOptions,
  ): Promise<RunOf<Workflow> | undefined>;
  list: List<CallOptions>;
  fork(id: string, options: ForkOptions & CallOptions): Promise<RunOf<WorkflowName>>;
};

/** It asks no more of a program's own mock or wrapper than the first release did. */
type PlainClient = CommonMethods & {
  start(workflow: string, input?: unknown, options?: StartOptions & CallOptions): Promise<Run>;
  result(id: string, options?: CallOptions): Promise<Run>;
  run(workflow: string, input?: unknown, options?: StartOptions & CallOptions): Promise<Run>;
  get(id: string, options?: CallOptions): Promise<Run | undefined>;
  list: PlainList<CallOptions>;
  fork(id: string, options: ForkOptions & CallOptions): Promise<Run>;
};

/** The runtime's methods, from a page. A call that is refused rejects with a `WakeflowError`. */
export interface Client extends IfDeclared<TypedClient, PlainClient> {}
