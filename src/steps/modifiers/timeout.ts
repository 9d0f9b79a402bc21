import { codedError } from '../../workflow/errors.js';
import { CancellationScope, Interruption } from '../state/cancellation.js';
import { frameOf, withFrame } from '../state/frame.js';
import { decideOnce } from '../state/replay.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME, type RunStep } from '../state/scope.js';

export const timeoutError = (message: string) => codedError(message, 'TIMEOUT', 408);

/** Bounds one attempt. */
export function withTimeout(step: Action, milliseconds: number): Action {
  const run: RunStep = async (input, scope) => {
    const frame = frameOf(scope);
    const { until } = decideOnce(frame, 'step.deadline', () => ({ until: Date.now() + milliseconds }));
    const [cancellation, timer] = [new CancellationScope(), new CancellationScope()];
    const unlisten = frame.cancellation.onAbort((reason) => cancellation.abort(reason));
    const expire = () =>
      cancellation.abort(new Interruption(`The step did not end within ${milliseconds} ms`, 'timeout'));
    if (until < Date.now()) expire();
    else frame.run.supervisor.sleepUntil(until, timer).then(expire, () => {});
    try {
      return await step.run(input, withFrame(scope, { cancellation }));
    } catch (error) {
      throw error instanceof Interruption && !frame.cancellation.reason ? timeoutError(error.message) : error;
    } finally {
      unlisten();
      timer.abort(new Interruption('The step has ended'));
    }
  };
  return { run, traits: step.traits | HAS_EFFECTS | NEEDS_FRAME };
}
