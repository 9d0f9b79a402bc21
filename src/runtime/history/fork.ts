import type { Clock } from '../../platform/clock.js';
import type { CompiledWorkflow } from '../../steps/compiler.js';
import { COMPENSATES } from '../../steps/state/action.js';
import { findGiven, isChange } from '../../store/events/format.js';
import { shownEvents } from '../../store/events/forms.js';
import { Rewriter } from '../../store/events/rewrite.js';
import type { StoredRun } from '../../store/queries.js';
import { recordDamaged, refusal } from '../../store/refusal.js';
import type { StoredEvent } from '../../store/schema.js';
import { holdsCensor } from '../../values/redaction/censor.js';
import { suggestionFor } from '../../workflow/problems/nearest.js';
import type { ForkOptions } from '../types.js';
import { startEvent } from './new-run.js';

/** A fork copies the events of steps. Of the `run.*` events it needs only those that make a replay forget a failure. */
function isReused({ type, payload }: StoredEvent): boolean {
  if (type === 'run.resumed') return payload.from === 'failed';
  return type === 'run.forked' || !(type.startsWith('run.') || type === 'signal.received');
}

/** What a fork takes over from the original. */
export interface ForkCut {
  keeps(sequence: number): boolean;
  /** A step that failed then stays failed, and is not tried again. */
  keepsFailures?: boolean;
}

/** All before the first event of a step. `fromStep` is a path or a name. */
function cutBefore({ id, events }: StoredRun, fromStep: string): ForkCut {
  const firstWith = (key: string) =>
    events.findIndex(({ type, payload }) => type.startsWith('step.') && payload[key] === fromStep);
  const cut = firstWith('path') >= 0 ? firstWith('path') : firstWith('name');
  if (cut >= 0) return { keeps: (sequence) => sequence < cut };
  const paths = new Set(
    events.flatMap(({ payload }) => (typeof payload.path === 'string' ? payload.path : [])),
  );
  throw refusal(
    'STEP_NOT_FOUND',
    `The run "${id}" has not reached a step "${fromStep}".${suggestionFor(fromStep, paths)}`,
  );
}

const BEGINNINGS = ['step.started', 'step.expanded', 'step.element'];

/** The events of a fork: a start of its own, and what the original did before the step. */
export function forkEvents(
  clock: Clock,
  original: StoredRun,
  { fromStep, input }: ForkOptions,
  compiled: CompiledWorkflow | undefined,
  redact: string[] | undefined,
  cut?: ForkCut,
): StoredEvent[] {
  const { id, workflow, isRedacted } = original;
  if (original.isDamaged) throw recordDamaged('run', id);
  const { keeps, keepsFailures } = cut ?? cutBefore(original, fromStep);
  const past = isRedacted ? shownEvents(original) : original.events;
  const inputAt = past.indexOf(findGiven(past, 'input') as StoredEvent);
  const kept = new Set(past.filter((_event, sequence) => keeps(sequence)));
  const events = past.slice(inputAt + 1, past.findLastIndex((event) => kept.has(event)) + 1);
  const ended = new Set(
    events
      .filter((event) => kept.has(event) && /^step\.(completed|failed|skipped)$/.test(event.type))
      .map(({ payload }) => payload.path),
  );
  const inputStep = compiled?.steps.find(({ definition }) => definition.standsForInput)?.definition.name;
  const compensates = !compiled || (compiled.traits & COMPENSATES) !== 0;
  const hasNewInput = input !== undefined;
  const requireWhole = (value: unknown) => {
    if (!isRedacted || !holdsCensor(value)) return;
    throw refusal(
      'RUN_REDACTED',
      `The run "${id}" has lost its redacted values. Give an input, and an earlier step.`,
    );
  };

  const rewriter = new Rewriter(redact);
  const formerInput = past.slice(0, inputAt + 1).map((event) => rewriter.read(event))[inputAt]?.payload.input;
  const isDraft = past[0]?.payload.isDraft;
  if (!hasNewInput) requireWhole(formerInput);
  rewriter.add(
    startEvent(clock, {
      workflow,
      input: hasNewInput ? input : formerInput,
      forkOf: id,
      ...(isDraft === true && { isDraft }),
    }),
  );
  for (const event of events) {
    const { type, payload } = event;
    if (!kept.has(event)) {
      rewriter.read(event);
      continue;
    }
    if (isChange(event)) {
      if (!hasNewInput || payload.of !== inputAt) requireWhole(payload.patches);
      rewriter.copy(event);
      continue;
    }
    const live = rewriter.read(event);
    if (!isReused(event) || (hasNewInput && inputStep !== undefined && payload.path === inputStep)) continue;
    const hasEnded = ended.has(payload.path);
    // The steps around `fromStep` have to work out their input anew.
    if (hasNewInput && BEGINNINGS.includes(type) && !hasEnded) live.payload.isOutdated = true;
    else if (!hasEnded || compensates) requireWhole(payload.input);
    if (!hasEnded && (type === 'step.caught' || type === 'step.settled'))
      requireWhole([payload.error, payload.cause]);
    requireWhole([payload.output, payload.outputs, payload.payload]);
    rewriter.add(live);
  }
  const payload = {
    from: id,
    fromStep,
    ...(hasNewInput && { hasNewInput }),
    ...(keepsFailures && { keepsFailures }),
  };
  rewriter.add({ type: 'run.forked', timestamp: clock.now(), payload });
  return rewriter.events;
}
