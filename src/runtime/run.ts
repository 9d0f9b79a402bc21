// biome-ignore-all lint/suspicious/noExplicitAny: only the caller knows the shape of its own workflow's data
import type { StoredRun } from '../store/queries.js';
import { isFinished, type RunStatus } from '../store/schema.js';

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

/** A run is what its events add up to. */
export function toRun({ id, workflow, status, events }: StoredRun): Run {
  const run: Run = {
    id,
    workflow,
    status,
    input: events[0]?.payload.input,
    steps: [],
    createdAt: events[0]?.timestamp ?? 0,
  };
  const steps = new Map<unknown, RunStep>();
  for (const { type, timestamp, payload } of events) {
    if (type.startsWith('step.')) {
      const { name, path } = payload as { name: string; path: string };
      const step = steps.get(path) ?? { name, path, status: 'running', attempts: 0, startedAt: timestamp };
      steps.set(path, step);
      run.startedAt ??= timestamp;
      applyToStep(step, type, timestamp, payload);
    } else if (type === 'run.completed') {
      run.output = payload.output;
    } else if (type === 'run.failed') {
      run.error = payload.error as RunError;
    }
  }
  run.steps = [...steps.values()];
  if (isFinished(status)) run.endedAt = events.at(-1)?.timestamp;
  // A run that was cut short takes the steps that were under way with it.
  if (run.error)
    for (const step of run.steps) if (step.status === 'running') fail(step, run.error, run.endedAt);
  return run;
}

function fail(step: RunStep, error: RunError, endedAt: number | undefined): void {
  Object.assign(step, { status: 'failed', error, endedAt });
}

function applyToStep(step: RunStep, type: string, timestamp: number, payload: Record<string, unknown>): void {
  if (type === 'step.started') step.attempts++;
  else if (type === 'step.failed') fail(step, payload.error as RunError, timestamp);
  else if (type === 'step.skipped') Object.assign(step, { status: 'skipped', endedAt: timestamp });
  else if (type === 'step.completed')
    Object.assign(step, { status: 'completed', output: payload.output, endedAt: timestamp });
}

export function toEvents({ id, events }: StoredRun, after: number): RunEvent[] {
  return events
    .map((event, sequence) => ({ runId: id, sequence, ...event }))
    .filter(({ sequence }) => sequence > after);
}
