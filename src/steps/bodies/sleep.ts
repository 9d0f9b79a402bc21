import { after, type Eventual } from '../../templates/eventual.js';
import type { TemplateText } from '../../workflow/definition.js';
import { codedError } from '../../workflow/errors.js';
import { describeValue } from '../../workflow/load/field.js';
import type { Compiler } from '../compiler.js';
import { decideOnce } from '../modifiers/recording.js';
import { frameOf } from '../state/frame.js';
import {
  type Action,
  HAS_EFFECTS,
  NEEDS_FRAME,
  type RunStep,
  type Scope,
  type StepFrame,
} from '../state/scope.js';
import { compileValue } from '../template.js';

const ISO_TIME = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[+-]\d\d:?\d\d)?)?$/;

/** Milliseconds since 1970, from those, a `Date` or ISO 8601 text. */
export function parseTime(value: unknown): number | undefined {
  const isTime =
    typeof value === 'number' || value instanceof Date || (typeof value === 'string' && ISO_TIME.test(value));
  const time = isTime ? new Date(value as number).getTime() : Number.NaN;
  return Number.isNaN(time) ? undefined : time;
}

export const TIME_FORMS = 'milliseconds since 1970, or a time like 2030-01-31T09:00:00Z';

/** A time that has passed is no wait, so that a replay gets past it even when it is stopped. */
export function sleepUntil(time: number, { run, cancellation }: StepFrame): Eventual<void> {
  return time > Date.now() ? run.supervisor.sleepUntil(time, cancellation) : undefined;
}

function sleepStep(findTime: (input: unknown, scope: Scope) => Eventual<number>, traits = 0): Action {
  const run: RunStep = (input, scope) => {
    const frame = frameOf(scope);
    const known = frame.journal?.recall(frame, 'step.waiting')?.until as number | undefined;
    const slept = after(known ?? findTime(input, scope), (until) => {
      decideOnce(frame, 'step.waiting', () => ({ until }));
      frame.cancellation.throwIfAborted();
      return sleepUntil(until, frame);
    });
    return after(slept, () => ({ output: input }));
  };
  return { run, traits: traits | HAS_EFFECTS | NEEDS_FRAME };
}

export const compileSleep = (duration: number) => sleepStep(() => Date.now() + duration);

export function compileSleepUntil(until: TemplateText, compiler: Compiler): Action {
  const fixed = parseTime(until.text.trim());
  if (fixed !== undefined) return sleepStep(() => fixed);
  const toTime = (value: unknown) => {
    const time = parseTime(value);
    if (time !== undefined) return time;
    throw codedError(
      `sleep.until must give ${TIME_FORMS}, but gave ${describeValue(value)}`,
      'INVALID_TIME',
      400,
    );
  };
  const { run, traits } = compileValue(until, compiler, toTime);
  return sleepStep(run, traits);
}
