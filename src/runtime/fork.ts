import type { StoredRun } from '../store/queries.js';
import { Refusal } from '../store/refusal.js';
import type { StoredDefinition, StoredEvent } from '../store/schema.js';
import { INPUT_CHECK } from '../workflow/code-marks.js';
import { didYouMean, likelyMeant } from '../workflow/nearest.js';
import type { Workflow } from '../workflow/types.js';

/** Of the run's own events, only those that make a replay forget a failure concern its steps. */
function isReused({ type, payload }: StoredEvent): boolean {
  if (type === 'run.resumed') return payload.from === 'failed';
  return type === 'run.forked' || !(type.startsWith('run.') || type === 'signal.received');
}

/** What a fork takes over: the events after the first, and before the step. `fromStep` is a path or a name. */
export function eventsBefore(
  { id, events }: StoredRun,
  fromStep: string,
  keepsInput: boolean,
  { files }: StoredDefinition,
): StoredEvent[] {
  const firstWith = (key: string) =>
    events.findIndex(({ type, payload }) => type.startsWith('step.') && payload[key] === fromStep);
  const cut = firstWith('path') >= 0 ? firstWith('path') : firstWith('name');
  if (cut < 0) {
    const paths = new Set(
      events.flatMap(({ payload }) => (typeof payload.path === 'string' ? payload.path : [])),
    );
    throw new Refusal(
      'STEP_NOT_FOUND',
      `The run "${id}" has not reached a step "${fromStep}".${didYouMean(likelyMeant(fromStep, paths))}`,
    );
  }
  const ended = new Set(
    events
      .slice(0, cut)
      .filter(({ type }) => /^step\.(completed|failed|skipped)$/.test(type))
      .map(({ payload }) => payload.path),
  );
  // The first step of a built workflow only checks the input, and so stands for it.
  const startsWithCheck =
    (files[0]?.content as Partial<Workflow> | undefined)?.steps?.[0]?.functionName === INPUT_CHECK;
  const reused: StoredEvent[] = [];
  const addresses = new Map<unknown, number>([[0, 0]]);
  events.slice(0, cut).forEach((event, sequence) => {
    const { type, payload } = event;
    const isOfInput =
      (type === 'value.changed' && payload.of === 0) || (startsWithCheck && payload.path === 'trigger');
    if (!isReused(event) || (isOfInput && !keepsInput)) return;
    const renumbered = { ...payload };
    if (type === 'value.changed') renumbered.of = addresses.get(payload.of);
    if ('inputFrom' in payload) renumbered.inputFrom = addresses.get(payload.inputFrom);
    // The steps around `fromStep` have to work out their input anew.
    if (!keepsInput && (type === 'step.started' || type === 'step.expanded') && !ended.has(payload.path))
      renumbered.isOutdated = true;
    addresses.set(sequence, reused.push({ ...event, payload: renumbered }));
  });
  return [...reused, { type: 'run.forked', timestamp: Date.now(), payload: { from: id, fromStep } }];
}
