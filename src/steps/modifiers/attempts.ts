import { after, type Eventual } from '../../templates/eventual.js';
import type { Retry, StepDefinition } from '../../workflow/definition.js';
import { parseDuration } from '../../workflow/duration.js';
import type { StepExecutionError } from '../../workflow/errors.js';
import type { RunError } from '../../workflow/types.js';
import type { Compiler } from '../compiler.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME, traitsOf } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { catching } from '../state/elements.js';
import { frameOf, sleepUntil, withFrame } from '../state/frame.js';
import { decideOnce, replayEnded } from '../state/replay.js';
import type { RunStep, Scope, StepResult } from '../state/scope.js';
import { copyOfError, describeFailure, errorAt, sourcePositions } from '../state/step-errors.js';
import { compileCondition } from '../template.js';
import type { Catcher } from './catch.js';

/** What follows a failed attempt: another at the time `until`, or without one, another after `resume`. */
type Verdict = { error: RunError; until?: number };

/** An attempt gives the step's result, or else says when the next one is. */
type Ending = StepResult | { next: Verdict };

function delayAfter(failures: number, retry: Retry, { details }: RunError, random: number): number {
  const { backoff, delay, maxDelay, factor, jitter } = retry;
  const growth = { fixed: 1, linear: failures, exponential: Math.min(factor ** (failures - 1), 2 ** 40) };
  // Delays that have reached the bound have to vary too.
  const varied = Math.min(delay * growth[backoff], maxDelay) * (1 + jitter * (2 * random - 1));
  const asked = parseDuration(details?.retryAfter) ?? 0;
  return Math.ceil(Math.max(Math.min(varied, maxDelay), Number.isFinite(asked) ? asked : 0));
}

/** What follows a failure, in this order: `retry`, `catch` and `onError: pause`. */
export function withAttempts(
  step: Action,
  { retry: ownRetry, defaults }: Partial<StepDefinition>,
  catcher: Catcher | undefined,
  pauses: boolean,
  compiler: Compiler,
): Action {
  const retry = ownRetry ?? defaults?.retry;
  if (!retry && !catcher && !pauses) return step;
  const when = retry?.when && compileCondition(retry.when, compiler);
  const traits = traitsOf(step, when, catcher) | NEEDS_FRAME | (retry || pauses ? HAS_EFFECTS : 0);

  const giveUp = (thrown: unknown, scope: Scope): Ending => {
    if (!pauses || thrown instanceof Interruption) throw thrown;
    const frame = frameOf(scope);
    const named = errorAt(thrown, frame);
    const error = describeFailure(named);
    const next = decideOnce(frame, 'step.retrying', () => ({
      error,
      at: sourcePositions.get(Object(named).originalError)?.(),
    }));
    frame.run.supervisor.pause(error);
    return { next };
  };

  const onFailure = async (
    thrown: unknown,
    failures: number,
    input: unknown,
    scope: Scope,
  ): Promise<Ending> => {
    if (thrown instanceof Interruption) throw thrown;
    const frame = frameOf(scope);
    const named = errorAt(thrown, frame) as StepExecutionError;
    const error = describeFailure(named);
    const resumes = frame.journal?.resumesOf(frame) ?? 0;
    const isLeft = retry && failures <= (retry.attempts - 1) * (1 + resumes);
    // An `else` has defaults of its own.
    const mayHelp = error.details?.retryable !== false && (ownRetry || error.path === frame.path.text);
    if (
      isLeft &&
      mayHelp &&
      (!when || (await when.run(input, withFrame(scope, { error: copyOfError(error) }))))
    ) {
      const { run } = frame;
      const decide = () => ({
        error,
        until: run.clock.now() + delayAfter(failures, retry, error, run.random()),
      });
      return { next: decideOnce(frame, 'step.retrying', decide) };
    }
    if (!catcher) return giveUp(thrown, scope);
    return catcher.handle(named, input, scope).catch((failure) => giveUp(failure, scope));
  };

  /** All that an attempt has run: its `catch` too, if that failed and the run was paused. */
  const past: Action = {
    traits,
    run: (input, scope) => catcher?.resume(step, input, scope) ?? step.run(input, scope),
  };

  const attemptOnce = (failures: number, input: unknown, scope: Scope): Eventual<Ending> => {
    const frame = frameOf(scope);
    const next = frame.journal?.recall(frame, 'step.retrying') as Verdict | undefined;
    if (next) return after(replayEnded(past, input, scope), () => ({ next }));
    if (catcher) delete frame.catchable?.input;
    return (
      catcher?.resume(step, input, scope)?.catch((failure) => giveUp(failure, scope)) ??
      catching<unknown, Scope, Ending>(step.run, input, scope, (thrown) =>
        onFailure(thrown, failures + 1, input, scope),
      )
    );
  };

  const continueAttempts = async (first: Ending, input: unknown, outer: Scope): Promise<StepResult> => {
    const { cancellation, run } = frameOf(outer);
    let ending = first;
    for (let attempt = 2, failures = 1; 'next' in ending; attempt++, failures++) {
      const { error, until } = ending.next;
      const scope = withFrame(outer, { attempt, error: copyOfError(error) });
      if (until === undefined) failures = 0;
      else await sleepUntil(until, frameOf(scope));
      await run.supervisor.whilePaused(cancellation)?.catch((interruption) => {
        // The step that paused the run is no longer wanted, and nobody will resume it.
        if (failures === 0) run.supervisor.withdrawPause();
        throw interruption;
      });
      ending = await attemptOnce(failures, input, scope);
    }
    return ending;
  };

  const run: RunStep = (input, scope) =>
    after(attemptOnce(0, input, scope), (ending) =>
      'next' in ending ? continueAttempts(ending, input, scope) : ending,
    );
  return { run, traits };
}
