import type { StoredRun } from '../store/queries.js';
import { redactEvents } from '../store/redaction.js';
import type { RunHead, StoredEvent } from '../store/schema.js';
import { isFinished } from '../store/status.js';
import type { RunError } from '../workflow/types.js';
import type { Run, RunEvent, RunStep } from './types.js';

type Apply = (step: RunStep, payload: RunEvent['payload'], timestamp: number) => void;

function end(step: RunStep, status: RunStep['status'], endedAt: number | undefined): void {
  step.status = status;
  step.endedAt = endedAt;
  delete step.waitingFor;
}

const STEP_EVENTS: Record<string, Apply> = {
  'step.started'(step, { attempt = 1 }) {
    step.attempts = Math.max(step.attempts + 1, attempt);
    step.status = 'running';
    delete step.waitingFor;
  },
  'step.waiting'(step, { name: _name, path: _path, attempt: _attempt, since: _since, ...waitingFor }) {
    Object.assign(step, { status: 'waiting', waitingFor });
  },
  'step.retrying'(step, { error, until }) {
    Object.assign(step, { status: 'waiting', error, waitingFor: until === undefined ? {} : { until } });
  },
  'signal.taken'(step, { by }) {
    if (by !== undefined) step.signalledBy = by;
  },
  'step.progress'(step, { percent }) {
    step.progress = percent;
  },
  'step.completed'(step, { output }, timestamp) {
    end(step, 'completed', timestamp);
    step.output = output;
    delete step.error;
  },
  'step.failed'(step, { error }, timestamp) {
    end(step, 'failed', timestamp);
    step.error = error;
  },
  'step.skipped': (step, _payload, timestamp) => end(step, 'skipped', timestamp),
  'step.cancelled': (step, _payload, timestamp) => end(step, 'cancelled', timestamp),
};

const isInside = (inner: string, outer: string) =>
  inner.startsWith(outer) && '/[#'.includes(inner.charAt(outer.length));

const isOpen = ({ status }: RunStep) => status === 'running' || status === 'waiting';

/** A failed run that is resumed tries again the steps that it failed with. */
function reopen(step: RunStep): void {
  if (step.status === 'failed') step.attempts++;
  step.status = 'running';
  delete step.error;
  delete step.endedAt;
}

/** A run is what its events add up to. */
export function toRun(stored: StoredRun): Run {
  const { id, workflow, status, caller } = stored;
  const events = redactEvents(stored, stored.events);
  const [{ payload: start, timestamp: createdAt }] = events as [StoredEvent];
  const run: Run = { id, workflow, status, input: start.input, steps: [], createdAt };
  if (caller !== undefined) run.caller = caller;
  const steps = new Map<string, RunStep>();
  let fatal: RunStep[] = [];
  for (const { type, timestamp, payload } of events) {
    const { name, path } = payload as { name: string; path: string };
    const apply = Object.hasOwn(STEP_EVENTS, type) ? STEP_EVENTS[type] : undefined;
    if (apply && (type !== 'step.progress' || steps.has(path))) {
      const step = steps.get(path) ?? { name, path, status: 'running', attempts: 0, startedAt: timestamp };
      steps.set(path, step);
      run.startedAt ??= timestamp;
      apply(step, payload, timestamp);
      if (type === 'step.failed' && !payload.isHandled) fatal.push(step);
      // The failures inside it are then no longer what the run could fail with.
      const goesOn = type === 'step.retrying' || type === 'step.completed' || payload.isHandled;
      if (goesOn && fatal.length > 0) fatal = fatal.filter((inner) => !isInside(inner.path, path));
    } else if (type === 'run.completed') {
      run.output = payload.output;
    } else if (type === 'run.resumed' && payload.from !== 'waiting') {
      delete run.error;
      if (payload.from === 'failed') fatal.splice(0).forEach(reopen);
    } else if (type.startsWith('run.') && payload.error) {
      run.error = payload.error as RunError;
    }
  }
  run.steps = [...steps.values()];
  if (!isFinished(status)) return run;
  run.endedAt = events.at(-1)?.timestamp;
  // A run that was cut short takes the steps that were under way with it.
  for (const step of run.steps) if (isOpen(step)) end(step, 'cancelled', run.endedAt);
  return run;
}

/** `first` is the sequence number of the first of them. */
export function toEvents(head: RunHead, events: StoredEvent[], first: number): RunEvent[] {
  return redactEvents(head, events).map((event, index) => ({
    runId: head.id,
    sequence: first + index,
    ...event,
  }));
}
