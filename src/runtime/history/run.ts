import { StepPath } from '../../steps/state/step-path.js';
import { findGiven, type ShownEvent } from '../../store/events/format.js';
import { type ShownRun, shownRun } from '../../store/events/forms.js';
import { defineLazily } from '../../store/events/shown-events.js';
import type { StoredRun } from '../../store/queries.js';
import type { RunHead } from '../../store/schema.js';
import { isFinished } from '../../store/status.js';
import { applyPatches, type Patch } from '../../values/patches.js';
import type { Run, RunEvent, RunStep } from '../types.js';
import { followSummary, toRunSummary } from './summary.js';

/** With more events or steps than this, their values stay getters, and are unpacked only when they are read. */
const FEW = 200;

export function evaluateIfFew(holders: object[]): void {
  if (holders.length <= FEW) for (const holder of holders) Object.values(holder);
}

type Apply = (step: RunStep, payload: RunEvent['payload'], timestamp: number) => void;

function end(step: RunStep, status: RunStep['status'], endedAt: number | undefined): void {
  step.status = status;
  step.endedAt = endedAt;
  openWaits.delete(step);
  delete step.waitingFor;
}

/** The open waits of a function, by call. The step shows the oldest. */
const openWaits = new WeakMap<RunStep, Map<string, RunStep['waitingFor']>>();

function followCall(step: RunStep, call: string, waitingFor?: RunStep['waitingFor']): void {
  const waits = openWaits.get(step) ?? new Map();
  if (waitingFor) openWaits.set(step, waits.set(call, waitingFor));
  else if (!waits.delete(call)) return;
  [step.waitingFor] = waits.values();
  step.status = step.waitingFor ? 'waiting' : 'running';
  if (!step.waitingFor) delete step.waitingFor;
}

const STEP_EVENTS: Record<string, Apply> = {
  'step.started'(step, { attempt = 1, isOutdated }) {
    // A fork with a new input starts such a step anew.
    if (!isOutdated) step.attempts = Math.max(step.attempts + 1, attempt);
    step.status = 'running';
    delete step.waitingFor;
  },
  'step.waiting'(
    step,
    { name: _name, path: _path, attempt: _attempt, since: _since, hasFreshName: _fresh, call, ...waitingFor },
  ) {
    if (call === undefined) Object.assign(step, { status: 'waiting', waitingFor });
    else followCall(step, call, waitingFor);
  },
  'step.settled': (step, { call }) => followCall(step, call),
  'step.caught'(step, { error }) {
    Object.assign(step, { status: 'running', error });
    openWaits.delete(step);
    delete step.waitingFor;
  },
  'step.retrying'(step, { error, until }) {
    openWaits.delete(step);
    Object.assign(step, { status: 'waiting', error, waitingFor: until === undefined ? {} : { until } });
  },
  'signal.taken'(step, { by, call }) {
    if (call !== undefined) followCall(step, call);
    if (by !== undefined) step.signalledBy = by;
  },
  'step.progress'(step, { percent }) {
    step.progress = percent;
  },
  'step.completed'(step, payload, timestamp) {
    end(step, 'completed', timestamp);
    if (Object.getOwnPropertyDescriptor(payload, 'output')?.get)
      defineLazily(step, 'output', () => payload.output);
    else step.output = payload.output;
    delete step.error;
  },
  'step.failed'(step, { error }, timestamp) {
    end(step, 'failed', timestamp);
    step.error = error;
  },
  'step.skipped': (step, _payload, timestamp) => end(step, 'skipped', timestamp),
  'step.cancelled': (step, _payload, timestamp) => end(step, 'cancelled', timestamp),
};

/** Whether `inner` is that step or a part of its work, which its compensation is not. */
function isInside(inner: string, outer: string): boolean {
  const next = StepPath.parse(inner).after(StepPath.parse(outer));
  return inner === outer || (next !== undefined && next.kind !== 'handler');
}

const isOpen = ({ status }: RunStep) => status === 'running' || status === 'waiting';

/** A failed run that is resumed tries again the steps that it failed with. */
function reopen(step: RunStep): void {
  if (step.status === 'failed') step.attempts++;
  step.status = 'running';
  delete step.error;
  delete step.endedAt;
}

export const toRun = (stored: StoredRun) => runFromEvents(stored, shownRun(stored));

function lastContext({ events, context }: ShownRun): unknown {
  const isOwn = ({ type, payload }: ShownEvent) => type === 'context.changed' && payload.of === '';
  if (!events.some(isOwn)) return findGiven(events, 'context')?.payload.context ?? {};
  return (
    context?.() ??
    events
      .filter(isOwn)
      .reduce<unknown>((before, { payload }) => applyPatches(before, payload.patches as Patch[]), {})
  );
}

/** Works out a run's steps, output and context from its events. */
export function runFromEvents(head: RunHead, shown: ShownRun): Run {
  const { events } = shown;
  const [{ timestamp: createdAt }] = events as [ShownEvent];
  const summary = events.reduce(followSummary, { createdAt });
  const run: Run = {
    ...toRunSummary({ ...head, summary }),
    input: findGiven(events, 'input')?.payload.input,
    context: lastContext(shown) as Run['context'],
    steps: [],
  };
  const steps = new Map<string, RunStep>();
  let fatal: RunStep[] = [];
  for (const { type, timestamp, payload } of events) {
    const { name, path } = payload as { name: string; path: string };
    const apply = Object.hasOwn(STEP_EVENTS, type) ? STEP_EVENTS[type] : undefined;
    if (apply && (type !== 'step.progress' || steps.has(path))) {
      const step = steps.get(path) ?? { name, path, status: 'running', attempts: 0, startedAt: timestamp };
      steps.set(path, step);
      apply(step, payload, timestamp);
      if (type === 'step.failed' && !payload.isHandled) fatal.push(step);
      // A failure inside it did not end the run after all, so `resume` will not reopen that step.
      const goesOn = type === 'step.retrying' || type === 'step.completed' || payload.isHandled;
      if (goesOn && fatal.length > 0) fatal = fatal.filter((inner) => !isInside(inner.path, path));
    } else if (type === 'run.completed') {
      run.output = payload.output;
    } else if (type === 'run.resumed' && payload.from === 'failed') {
      fatal.splice(0).forEach(reopen);
    }
  }
  run.steps = [...steps.values()];
  evaluateIfFew(run.steps);
  if (!isFinished(head.status)) return run;
  // A step that has no last event was cut short by the end of the run.
  for (const step of run.steps) if (isOpen(step)) end(step, 'cancelled', run.endedAt);
  return run;
}
