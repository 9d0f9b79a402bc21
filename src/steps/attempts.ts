import type { Retry } from '../workflow/definition.js';
import type { RunError } from '../workflow/types.js';
import type { Compiler } from './compiler.js';
import { settle } from './elements.js';
import { moved, placeOf } from './place.js';
import { once, revisit } from './recorded.js';
import {
  type Action,
  HAS_EFFECTS,
  NEEDS_PLACE,
  type RunStep,
  type Scope,
  type StepResult,
  traitsOf,
} from './scope.js';
import { sleepUntil } from './sleep.js';
import { describeFailure, errorAt, origins, toRunError } from './step-errors.js';
import { Interruption } from './stop.js';
import { compileCondition } from './template.js';

/** What follows a failed attempt: another at the time `until`, or without one, another after `resume`. */
type Verdict = { error: RunError; until?: number };

function delayAfter(failures: number, { backoff, delay, maxDelay }: Retry): number {
  const factor = { fixed: 1, linear: failures, exponential: 2 ** Math.min(failures - 1, 40) }[backoff];
  return Math.min(delay * factor, maxDelay);
}

/** `retry` and `onError: pause`. */
export function withAttempts(
  step: Action,
  retry: Retry | undefined,
  pauses: boolean,
  compiler: Compiler,
): Action {
  const when = retry?.when && compileCondition(retry.when, compiler);

  const judge = async (thrown: unknown, failures: number, input: unknown, scope: Scope): Promise<Verdict> => {
    if (thrown instanceof Interruption) throw thrown;
    const place = placeOf(scope);
    const named = errorAt(thrown, place);
    const error = describeFailure(named);
    const revivals = place.journal?.revivalsOf(place) ?? 0;
    const isLeft = retry && failures <= (retry.attempts - 1) * (1 + revivals);
    if (isLeft && (!when || (await when.run(input, moved(scope, { error: toRunError(error) }))))) {
      return once(place, 'step.retrying', () => ({ error, until: Date.now() + delayAfter(failures, retry) }));
    }
    if (!pauses) throw thrown;
    const verdict = once(place, 'step.retrying', () => ({
      error,
      at: origins.get(Object(named).originalError)?.(),
    }));
    place.run.supervisor.pause(error);
    return verdict;
  };

  const recall = (scope: Scope) =>
    scope.place?.journal?.recall(scope.place, 'step.retrying') as Verdict | undefined;

  const goOn = async (
    first: Verdict | Promise<Verdict>,
    input: unknown,
    outer: Scope,
  ): Promise<StepResult> => {
    const { stop, run } = placeOf(outer);
    let verdict = await first;
    for (let attempt = 2, failures = 1; ; attempt++, failures++) {
      const scope = moved(outer, { attempt, error: toRunError(verdict.error) });
      if (verdict.until === undefined) failures = 0;
      else await sleepUntil(verdict.until, placeOf(scope));
      await run.supervisor.gate(stop)?.catch((interruption) => {
        // The step that paused the run is no longer wanted, and nobody will resume it.
        if (failures === 0) run.supervisor.withdrawPause();
        throw interruption;
      });
      const past = recall(scope);
      try {
        if (!past) return await step.run(input, scope);
        await revisit(step, input, scope);
        verdict = past;
      } catch (thrown) {
        verdict = await judge(thrown, failures + 1, input, scope);
      }
    }
  };

  const run: RunStep = (input, scope) => {
    const past = recall(scope);
    if (past)
      return goOn(
        Promise.resolve(revisit(step, input, scope)).then(() => past),
        input,
        scope,
      );
    return settle(step.run, input, scope, (thrown) => goOn(judge(thrown, 1, input, scope), input, scope));
  };
  return { run, traits: traitsOf(step, when) | HAS_EFFECTS | NEEDS_PLACE };
}
