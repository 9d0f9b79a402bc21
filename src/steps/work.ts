import type { Eventual } from '../templates/eventual.js';
import { nextTurn } from '../templates/turns.js';
import type { Watcher } from '../templates/watcher.js';
import type { ExecutionBindings } from '../workflow/types.js';
import type { StepWatcher } from './journal.js';
import { withRunInfo } from './run-info.js';
import {
  type Action,
  HANDS_BINDINGS,
  HAS_EFFECTS,
  NEEDS_PLACE,
  type Place,
  type Scope,
  SETS_CONTEXT,
} from './scope.js';

/** How long a step that can be compensated may take to end after it was aborted. */
const GRACE_MS = 5000;

/** The traits of a function of the host, which can do anything. */
export const HOST_CODE = HAS_EFFECTS | NEEDS_PLACE | HANDS_BINDINGS;

/** Waits for work, but no longer than the step is wanted. Work that can be undone is worth waiting for: it may yet succeed. */
function attend<Result>(work: Promise<Result>, { run, stop, undo }: Place): Promise<Result> {
  const done = run.supervisor.busy();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let unlisten: () => void;
  return new Promise<Result>((resolve, reject) => {
    work.then(resolve, (error) => reject(stop.reason ?? error));
    unlisten = stop.onAbort((reason) => {
      if (undo && reason.kind === 'abort') timer = setTimeout(reject, GRACE_MS, reason);
      else reject(reason);
    });
  }).finally(() => {
    clearTimeout(timer);
    unlisten();
    done();
  });
}

/** Makes an action of a template or a call to the host. Everything that a run does, it does through here. */
export function asWork<Result>(
  call: (input: unknown, bindings: ExecutionBindings, watcher?: Watcher) => Eventual<Result>,
  traits: number,
): Action<(input: unknown, scope: Scope) => Eventual<Result>> {
  const callsHost = (traits & HAS_EFFECTS) !== 0;
  const callWatched = (input: unknown, bindings: ExecutionBindings, watcher: StepWatcher, place: Place) => {
    if (traits & HANDS_BINDINGS) bindings = watcher.guard(bindings);
    else if (traits & SETS_CONTEXT) bindings = watcher.withSetContext(bindings);
    try {
      const result = call(input, bindings, watcher);
      return result instanceof Promise ? result.finally(() => watcher.returned()) : result;
    } finally {
      // The passes of a loop that is recorded as one step take their turn together.
      if (place.journal) watcher.yielded();
    }
  };
  const runInPlace = (input: unknown, bindings: ExecutionBindings, place: Place) => {
    // A step that may have had its effect before the worker stopped has to end, or nobody would undo it.
    const mustEnd =
      place.undo && (place.stop.reason?.kind ?? 'abort') === 'abort' && place.journal?.wasInFlight(place);
    const begin = () => {
      if (!mustEnd) place.stop.throwIfAborted();
      const own = traits & NEEDS_PLACE ? withRunInfo(bindings, place) : bindings;
      return place.watcher ? callWatched(input, own, place.watcher, place) : call(input, own);
    };
    if (!mustEnd) place.stop.throwIfAborted();
    const stored = place.run.journal?.beforeWork(place, callsHost);
    const result = stored ? stored.then(begin) : begin();
    return result instanceof Promise ? attend(result, place) : result;
  };
  return {
    traits,
    run: (input, { bindings, place }) => (place ? runInPlace(input, bindings, place) : call(input, bindings)),
  };
}

/** Makes an action of a function of the host. */
export function asHostWork<Result>(call: (input: unknown, bindings: ExecutionBindings) => Eventual<Result>) {
  return asWork((input, bindings, watcher) => {
    watcher?.willHand(input);
    return call(input, bindings);
  }, HOST_CODE);
}

/** Lets other events in, without the run counting as idle. */
export function yieldTurn({ place }: Scope): Promise<void> {
  return nextTurn().then(place?.run.supervisor.busy());
}
