import type { Cancel } from '../../platform/clock.js';
import type { Eventual } from '../../templates/eventual.js';
import { nextTurn } from '../../templates/turns.js';
import type { Watcher } from '../../templates/watcher.js';
import type { StepDefinition } from '../../workflow/definition.js';
import type { ExecutionBindings } from '../../workflow/types.js';
import { type Action, HANDS_BINDINGS, HAS_EFFECTS, NEEDS_FRAME, SETS_CONTEXT } from './action.js';
import { FunctionEntry } from './function-entry.js';
import type { StepWatcher } from './journal.js';
import { withRunInfo } from './run-info.js';
import type { Scope, StepFrame } from './scope.js';

/** How long a step that can be compensated may take to end after it was aborted. */
const GRACE_MS = 5000;

/** The traits of a function of the host, which can do anything. */
export const HOST_CODE = HAS_EFFECTS | NEEDS_FRAME | HANDS_BINDINGS;

/** Waits for work, but no longer than the step is wanted. Work that can be undone is worth waiting for: it may yet succeed. */
function awaitWork<Result>(
  work: Promise<Result>,
  { run, cancellation, undo }: StepFrame,
  entry: FunctionEntry | undefined,
): Promise<Result> {
  entry?.begin();
  const done = entry ? () => entry.end() : run.supervisor.busy();
  let cancelGrace: Cancel | undefined;
  let unlisten: () => void;
  return new Promise<Result>((resolve, reject) => {
    work.then(resolve, (error) => reject(cancellation.reason ?? error));
    unlisten = cancellation.onAbort((reason) => {
      if (undo && reason.kind === 'abort') cancelGrace = run.clock.after(GRACE_MS, () => reject(reason));
      else reject(reason);
    });
  }).finally(() => {
    cancelGrace?.();
    unlisten();
    return done();
  });
}

/** Makes an action of a template or a call to the host. Everything that a run does, it does through here. */
export function asWork<Result>(
  call: (input: unknown, bindings: ExecutionBindings, watcher?: Watcher) => Eventual<Result>,
  traits: number,
  enter?: (frame: StepFrame) => FunctionEntry,
): Action<(input: unknown, scope: Scope) => Eventual<Result>> {
  const callsHost = (traits & HAS_EFFECTS) !== 0;
  const callWatched = (
    input: unknown,
    bindings: ExecutionBindings,
    watcher: StepWatcher,
    frame: StepFrame,
  ) => {
    if (traits & HANDS_BINDINGS) bindings = watcher.guard(bindings);
    else if (traits & SETS_CONTEXT) bindings = watcher.withSetContext(bindings);
    try {
      const result = call(input, bindings, watcher);
      return result instanceof Promise ? result.finally(() => watcher.returned()) : result;
    } finally {
      // The passes of a loop that is recorded as one step take their turn together.
      if (frame.journal) watcher.yielded();
    }
  };
  const runInFrame = (input: unknown, bindings: ExecutionBindings, frame: StepFrame) => {
    // A step that may have had its effect before the worker stopped has to end, or nobody would undo it.
    const mustEnd =
      frame.undo &&
      (frame.cancellation.reason?.kind ?? 'abort') === 'abort' &&
      frame.journal?.wasInFlight(frame);
    const entry = enter?.(frame);
    const begin = () => {
      if (!mustEnd) frame.cancellation.throwIfAborted();
      const own = traits & NEEDS_FRAME ? withRunInfo(bindings, frame, entry) : bindings;
      if (entry && frame.journal) own.setContext = entry.watch(own.setContext);
      return frame.watcher ? callWatched(input, own, frame.watcher, frame) : call(input, own);
    };
    if (!mustEnd) frame.cancellation.throwIfAborted();
    const stored = frame.run.journal?.beforeWork(frame, callsHost);
    let result: Eventual<Result> | undefined;
    try {
      result = stored ? stored.then(begin) : begin();
      return result instanceof Promise ? awaitWork(result, frame, entry) : result;
    } finally {
      if (!(result instanceof Promise)) void entry?.end();
    }
  };
  return {
    traits,
    run: (input, { bindings, frame }) => (frame ? runInFrame(input, bindings, frame) : call(input, bindings)),
  };
}

/** Makes an action of a function of the host. */
export function asHostWork<Result>(
  call: (input: unknown, bindings: ExecutionBindings) => Eventual<Result>,
  enter?: (frame: StepFrame) => FunctionEntry,
) {
  return asWork(
    (input, bindings, watcher) => {
      watcher?.willHand(input);
      return call(input, bindings);
    },
    HOST_CODE,
    enter,
  );
}

/** Makes an action of the function of a step, which may use `run.once` and `run.waitFor`. */
export function asStepFunction<Result>(
  call: (input: unknown, bindings: ExecutionBindings) => Eventual<Result>,
  { retry, defaults }: StepDefinition,
) {
  const isRetried = (retry ?? defaults.retry) !== undefined;
  return asHostWork(call, (frame) => new FunctionEntry(frame, isRetried));
}

/** Lets other events in, without the run counting as idle. */
export function yieldTurn({ frame }: Scope): Promise<void> {
  return nextTurn().then(frame?.run.supervisor.busy());
}
