import type { Retry } from '../../workflow/definition.js';
import type { RunError } from '../../workflow/types.js';
import type { Compiler } from '../compiler.js';
import { Interruption } from '../state/cancellation.js';
import { catching } from '../state/elements.js';
import { frameOf, withFrame } from '../state/frame.js';
import { decideOnce, replayEnded } from '../state/replay.js';
import {
  type Action,
  HAS_EFFECTS,
  NEEDS_FRAME,
  type RunStep,
  type Scope,
  type StepResult,
  traitsOf,
} from '../state/scope.js';
import { describeFailure, errorAt, origins, toRunError } from '../state/step-errors.js';
import { sleepUntil } from '../state/timer.js';
import { compileCondition } from '../template.js';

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

  const decideRetry = async (
    thrown: unknown,
    failures: number,
    input: unknown,
    scope: Scope,
  ): Promise<Verdict> => {
    if (thrown instanceof Interruption) throw thrown;
    const frame = frameOf(scope);
    const named = errorAt(thrown, frame);
    const error = describeFailure(named);
    const revivals = frame.journal?.revivalsOf(frame) ?? 0;
    const isLeft = retry && failures <= (retry.attempts - 1) * (1 + revivals);
    if (isLeft && (!when || (await when.run(input, withFrame(scope, { error: toRunError(error) }))))) {
      return decideOnce(frame, 'step.retrying', () => ({
        error,
        until: Date.now() + delayAfter(failures, retry),
      }));
    }
    if (!pauses) throw thrown;
    const verdict = decideOnce(frame, 'step.retrying', () => ({
      error,
      at: origins.get(Object(named).originalError)?.(),
    }));
    frame.run.supervisor.pause(error);
    return verdict;
  };

  const recall = (scope: Scope) =>
    scope.frame?.journal?.recall(scope.frame, 'step.retrying') as Verdict | undefined;

  const continueAttempts = async (
    first: Verdict | Promise<Verdict>,
    input: unknown,
    outer: Scope,
  ): Promise<StepResult> => {
    const { cancellation, run } = frameOf(outer);
    let verdict = await first;
    for (let attempt = 2, failures = 1; ; attempt++, failures++) {
      const scope = withFrame(outer, { attempt, error: toRunError(verdict.error) });
      if (verdict.until === undefined) failures = 0;
      else await sleepUntil(verdict.until, frameOf(scope));
      await run.supervisor.whilePaused(cancellation)?.catch((interruption) => {
        // The step that paused the run is no longer wanted, and nobody will resume it.
        if (failures === 0) run.supervisor.withdrawPause();
        throw interruption;
      });
      const earlier = recall(scope);
      try {
        if (!earlier) return await step.run(input, scope);
        await replayEnded(step, input, scope);
        verdict = earlier;
      } catch (thrown) {
        verdict = await decideRetry(thrown, failures + 1, input, scope);
      }
    }
  };

  const run: RunStep = (input, scope) => {
    const earlier = recall(scope);
    if (earlier)
      return continueAttempts(
        Promise.resolve(replayEnded(step, input, scope)).then(() => earlier),
        input,
        scope,
      );
    return catching(step.run, input, scope, (thrown) =>
      continueAttempts(decideRetry(thrown, 1, input, scope), input, scope),
    );
  };
  return { run, traits: traitsOf(step, when) | HAS_EFFECTS | NEEDS_FRAME };
}
