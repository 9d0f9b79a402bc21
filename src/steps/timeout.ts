import { codedError } from '../workflow/errors.js';
import { moved, placeOf } from './place.js';
import { once } from './recorded.js';
import { type Action, HAS_EFFECTS, NEEDS_PLACE, type RunStep } from './scope.js';
import { Interruption, Stop } from './stop.js';

export const timeoutError = (message: string) => codedError(message, 'TIMEOUT', 408);

/** Bounds one attempt. */
export function withTimeout(step: Action, milliseconds: number): Action {
  const run: RunStep = async (input, scope) => {
    const place = placeOf(scope);
    const { until } = once(place, 'step.deadline', () => ({ until: Date.now() + milliseconds }));
    const [stop, timer] = [new Stop(), new Stop()];
    const unlisten = place.stop.onAbort((reason) => stop.abort(reason));
    const expire = () =>
      stop.abort(new Interruption(`The step did not end within ${milliseconds} ms`, 'timeout'));
    if (until < Date.now()) expire();
    else place.run.supervisor.sleepUntil(until, timer).then(expire, () => {});
    try {
      return await step.run(input, moved(scope, { stop }));
    } catch (error) {
      throw error instanceof Interruption && !place.stop.reason ? timeoutError(error.message) : error;
    } finally {
      unlisten();
      timer.abort(new Interruption('The step has ended'));
    }
  };
  return { run, traits: step.traits | HAS_EFFECTS | NEEDS_PLACE };
}
