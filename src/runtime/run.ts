import type { StoredRun } from '../store/queries.js';
import { isFinished } from '../store/status.js';
import type { Run, RunError, RunEvent, RunStep } from './types.js';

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
