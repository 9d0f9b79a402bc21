import { after, type Eventual } from '../../templates/eventual.js';
import type { TemplateText } from '../../workflow/definition.js';
import { parseTime, TIME_FORMS } from '../../workflow/duration.js';
import { describeValue } from '../../workflow/load/field.js';
import { codedError } from '../../workflow/statuses.js';
import type { Compiler } from '../compiler.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME, PASSES_ON } from '../state/action.js';
import { frameOf, sleepUntil } from '../state/frame.js';
import { decideOnce } from '../state/replay.js';
import type { RunStep, Scope } from '../state/scope.js';
import { compileValue } from '../template.js';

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
  return { run, traits: traits | HAS_EFFECTS | NEEDS_FRAME | PASSES_ON };
}

export const compileSleep = (duration: number) =>
  sleepStep((_input, scope) => frameOf(scope).run.clock.now() + duration);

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
