// biome-ignore-all lint/suspicious/noExplicitAny: only the caller knows the shape of its own workflow's data
import type { RunStatus } from '../store/status.js';
import type { RunError, SignalRequest } from '../workflow/types.js';
import type { Built, TypesOf, WorkflowName } from './workflow-types.js';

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

/**
 * A recorded execution of a workflow. Times are milliseconds since 1970. `tags` and `context` are optional for the sake
 * of programs that write runs of their own: those that the runtime gives have both.
 */
export interface Run {
  id: string;
  /** The workflow's path in the registry. */
  workflow: WorkflowName;
  status: RunStatus;
  /** The origin or extension that started it, unless that was the application itself. */
  caller?: string;
  /** Those that it was started with, and the value of `runs.key`. */
  tags?: string[];
  /** The id of the schedule that started it. */
  schedule?: string;
  /** The run, and the path of the `child` step in it, that started it. */
  parent?: { id: string; path: string };
  /** Once it has been undone: whether every compensation succeeded. */
  compensation?: 'completed' | 'failed';
  input: any;
  output?: any;
  /** Its `$context`, as it is by now. */
  context?: Record<string, any>;
  /** Why it failed, was cancelled, is compensating or has paused itself. */
  error?: RunError;
  /** In the order in which they began, each group before its steps. */
  steps: RunStep[];
  createdAt: number;
  startedAt?: number;
  endedAt?: number;
}

/** A run as the runtime gives it. */
type RecordedRun = Run & Required<Pick<Run, 'tags' | 'context'>>;

type Outcome<Output> =
  | { status: 'completed'; output: Output }
  | { status: 'failed'; output?: undefined; error: RunError }
  | { status: Exclude<RunStatus, 'completed' | 'failed'>; output?: undefined };

type TypedRun<Input, Output> = Omit<RecordedRun, 'input' | 'output' | 'status'> & {
  input: Input;
} & Outcome<Output>;

/** A run of a workflow that is given by its name, or by its type if it was built. Its `status` tells whether it has an `output`. */
export type RunOf<Workflow extends WorkflowName | Built> = string extends Workflow
  ? RecordedRun
  : TypedRun<TypesOf<Workflow>['runInput'], TypesOf<Workflow>['output']>;

/** A run without its data. Its error has no `stack`, `cause` or `details`, and at most 1,000 characters of message. */
export type RunSummary = Omit<Run, 'input' | 'output' | 'context' | 'steps'>;
