import type {
  CancelOptions,
  ForkOptions,
  List,
  Run,
  RunEvent,
  ScheduleOptions,
  StartOptions,
} from '../../runtime/types.js';
import type { Schedule } from '../../store/schedule.js';
import type { HistoryExport } from '../../store/transfer/export-format.js';

export interface CallOptions {
  /** Ends the waiting for an answer. A run that has been started goes on: `cancel` is what stops one. */
  signal?: AbortSignal;
}

type After = CallOptions & { after?: number };

/** The runtime's methods, from a page. A call that is refused rejects with a `WakeflowError`. */
export interface Client {
  start(workflow: string, input?: unknown, options?: StartOptions & CallOptions): Promise<Run>;
  result(id: string, options?: CallOptions): Promise<Run>;
  run(workflow: string, input?: unknown, options?: StartOptions & CallOptions): Promise<Run>;
  get(id: string, options?: CallOptions): Promise<Run | undefined>;
  list: List<CallOptions>;
  events(id: string, options?: After): Promise<RunEvent[]>;
  watch(id?: string, options?: After): AsyncIterable<RunEvent>;
  signal(id: string, name: string, payload?: unknown, options?: CallOptions): Promise<void>;
  cancel(id: string, options?: CancelOptions & CallOptions): Promise<void>;
  pause(id: string, options?: CallOptions): Promise<void>;
  resume(id: string, options?: CallOptions): Promise<void>;
  fork(id: string, options: ForkOptions & CallOptions): Promise<Run>;
  delete(id: string, options?: CallOptions): Promise<boolean>;
  export(options?: CallOptions): Promise<HistoryExport>;
  import(data: HistoryExport | string, options?: CallOptions): Promise<{ imported: number; skipped: number }>;
  schedules: {
    set(schedule: ScheduleOptions, options?: CallOptions): Promise<Schedule>;
    list(options?: CallOptions): Promise<Schedule[]>;
    delete(id: string, options?: CallOptions): Promise<boolean>;
  };
  /** Sends any method of the protocol, as reliably as the others. */
  call<Data = unknown>(method: string, params?: object, options?: CallOptions): Promise<Data>;
}
