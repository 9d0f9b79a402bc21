import type { StepDefinition } from '../../workflow/definition.js';
import { timeoutError } from '../../workflow/statuses.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME } from '../state/action.js';
import { CancellationScope, Interruption } from '../state/cancellation.js';
import { frameOf, withFrame } from '../state/frame.js';
import { decideOnce } from '../state/replay.js';
import type { RunStep, StepFrame } from '../state/scope.js';

const PLAIN_WORK: unknown[] = ['function', 'template', 'custom', 'batchExecutor'];

/** Whether the work begins again after a stop of the worker, with nothing to show for the time that it had. */
function startsOver(frame: StepFrame): boolean {
  const { journal, cancellation } = frame;
  if (!journal?.knows(frame.path) || cancellation.reason || journal.calls.hasWaited(frame)) return false;
  return !journal.recall(frame, 'step.started')?.isElse;
}

/** Bounds one attempt. With `sparesWaits`, it bounds each stretch of a function's work between its waits. */
export function withTimeout(
  step: Action,
  milliseconds: number,
  { body }: StepDefinition,
  sparesWaits = false,
): Action {
  const isPlainWork = PLAIN_WORK.includes(body?.kind);
  const run: RunStep = async (input, scope) => {
    const frame = frameOf(scope);
    const fromNow = () => ({ until: frame.run.clock.now() + milliseconds });
    const hasWaited = sparesWaits && frame.journal?.calls.hasWaited(frame);
    const isRenewed = isPlainWork && startsOver(frame);
    const deadline = hasWaited || isRenewed ? fromNow() : decideOnce(frame, 'step.deadline', fromNow);
    if (isRenewed) frame.journal?.note(frame, 'step.deadline', deadline);
    const cancellation = new CancellationScope();
    const unlisten = frame.cancellation.onAbort((reason) => cancellation.abort(reason));
    const expire = () =>
      cancellation.abort(new Interruption(`The step did not end within ${milliseconds} ms`, 'timeout'));
    let timer: CancellationScope | undefined;
    const stop = () => timer?.abort(new Interruption('The work has ended'));
    const start = ({ until }: typeof deadline) => {
      stop();
      timer = new CancellationScope();
      if (until < frame.run.clock.now()) expire();
      else frame.run.supervisor.sleepUntil(until, timer).then(expire, () => {});
    };
    const onWaiting = sparesWaits
      ? (isWaiting: boolean) => (isWaiting ? stop() : start(fromNow()))
      : undefined;
    // Whoever resumes a step that paused itself wants it to work, and may have taken days to decide.
    const onPause = (isPaused: boolean) => {
      const next = fromNow();
      frame.journal?.note(frame, 'step.deadline', isPaused ? { ...deadline, isOutdated: true } : next);
      if (isPaused) stop();
      else start(next);
    };
    start(deadline);
    try {
      return await step.run(input, withFrame(scope, { cancellation, onWaiting, onPause }));
    } catch (error) {
      throw error instanceof Interruption && !frame.cancellation.reason ? timeoutError(error.message) : error;
    } finally {
      unlisten();
      stop();
    }
  };
  return { run, traits: step.traits | HAS_EFFECTS | NEEDS_FRAME };
}
