import { after, type Eventual } from '../../templates/eventual.js';
import type { Dictionary } from '../../values/dictionary.js';
import { CancellationScope, Interruption } from '../state/cancellation.js';
import { catching } from '../state/elements.js';
import { frameOf, withFrame } from '../state/frame.js';
import type { Journal, NoteType, Outcome } from '../state/journal.js';
import {
  type Action,
  COMPENSATES,
  HAS_GROUP,
  type RunStep,
  type Scope,
  type StepFrame,
  type StepResult,
} from '../state/scope.js';
import { errorAt, namedError } from '../state/step-errors.js';

const ignore = () => undefined;

let replayOnly: CancellationScope | undefined;

/**
 * Goes once more through a step that has ended, if the run needs what it left outside its result:
 * compensations, and a group's outputs. It is stopped from the start, so only its recorded past takes place.
 */
export function replayEnded({ run, traits }: Action, input: unknown, scope: Scope): Eventual<unknown> {
  if (!(traits & (COMPENSATES | HAS_GROUP))) return undefined;
  replayOnly ??= new CancellationScope();
  replayOnly.abort(new Interruption('The step has ended', 'replay'));
  return catching<unknown, Scope, unknown>(
    run,
    input,
    withFrame(scope, { cancellation: replayOnly }),
    ignore,
  );
}

/** What the step decided before a stop, or else what it decides now. */
export function decideOnce<Note extends Dictionary>(
  frame: StepFrame,
  type: NoteType,
  decide: () => Note,
): Note {
  const known = frame.journal?.recall(frame, type);
  if (known && !known.isOutdated) return known as Note;
  frame.cancellation.throwIfAborted();
  const note = decide();
  frame.journal?.note(frame, type, note);
  return note;
}

interface Recording {
  /** Whether the run goes on if the step fails. */
  isHandled: boolean;
  /** Whether a group's `outputs` are part of the result, as for an element of `loopOverInput`. */
  keepsOutputs?: boolean;
  /** Hears of a step that has ended well, now or in the recorded past. */
  onFinished?(result: StepResult, order: number | undefined, scope: Scope): void;
}

/** Names the step in its errors, and records how it ended. The scope's place is already the step's. */
export function recorded(
  step: Action,
  name: string,
  { isHandled, keepsOutputs, onFinished }: Recording,
): RunStep {
  const runStep = step.run;
  const rethrow = (thrown: unknown) => {
    throw namedError(thrown, name);
  };
  const essenceOf = (result: StepResult) => {
    const { outputs, ...essence } = result;
    return outputs && !keepsOutputs ? essence : result;
  };
  const conclude = (outcome: Outcome, scope: Scope) => {
    if ('error' in outcome) throw outcome.error;
    onFinished?.(outcome.result, outcome.order, scope);
    return outcome.result;
  };

  const runAndRecord = (input: unknown, scope: Scope, journal: Journal): Eventual<StepResult> => {
    const frame = frameOf(scope);
    const finish = () => after(runStep(input, scope), (result) => journal.finished(frame, essenceOf(result)));
    const outcome = catching(finish, input, scope, (thrown): Outcome => {
      const error = errorAt(thrown, frame);
      if (!(error instanceof Interruption)) return { error: journal.failed(frame, error, isHandled) };
      journal.cancelled(frame);
      throw error;
    });
    return after(outcome, (settled) => conclude(settled, scope));
  };
  const runWithJournal = (input: unknown, outer: Scope, journal: Journal) => {
    const scope = withFrame(outer, { watcher: journal.enter(outer) });
    const frame = frameOf(scope);
    const earlier = journal.outcomeOf(frame);
    if (earlier) return after(replayEnded(step, input, scope), () => conclude(earlier, scope));
    if (journal.knows(frame.path)) return runAndRecord(input, scope, journal);
    frame.cancellation.throwIfAborted();
    return after(frame.run.supervisor.whilePaused(frame.cancellation), () =>
      runAndRecord(input, scope, journal),
    );
  };
  const runInMemory: RunStep = (input, scope) => {
    frameOf(scope).cancellation.throwIfAborted();
    const result = catching(runStep, input, scope, (thrown) => {
      throw errorAt(thrown, frameOf(scope));
    });
    if (!onFinished) return result;
    return after(result, (settled) => {
      onFinished(settled, undefined, scope);
      return settled;
    });
  };
  return (input, scope) => {
    const { frame } = scope;
    if (!frame) return catching(runStep, input, scope, rethrow);
    return frame.journal ? runWithJournal(input, scope, frame.journal) : runInMemory(input, scope);
  };
}

/** Records that a step's condition has let it start, and with which input. */
export function withStartRecord(step: Action, keepsInput = false, isElse = false): Action {
  const runStep = step.run;
  const recordStart = (given: unknown, frame: StepFrame) => {
    const start =
      frame.journal &&
      decideOnce<Dictionary>(frame, 'step.started', () => (isElse ? { isElse } : { input: given }));
    // In a replay, what the input was taken from may have changed since.
    const input = start && 'input' in start && !start.isPartial ? start.input : given;
    if (keepsInput && frame.undo) frame.undo.input = input;
    return input;
  };
  const run: RunStep = (input, scope) =>
    runStep(scope.frame ? recordStart(input, scope.frame) : input, scope);
  return { traits: step.traits, run };
}

/** How the step had started when the run was stopped, if it had. */
export function startOf({ frame }: Scope): Dictionary | undefined {
  return frame?.journal?.recall(frame, 'step.started');
}

/** The input in a note. What could not be stored of it, such as a function, is taken from a new evaluation. */
export function recallInput(
  note: Dictionary,
  evaluate: (input: unknown, scope: Scope) => Eventual<unknown>,
  input: unknown,
  scope: Scope,
  traits: number,
): Eventual<unknown> {
  const { journal, cancellation } = frameOf(scope);
  // Of a step that is over, only a compensation still needs the input.
  if (!journal || !note.isPartial || (cancellation.reason && !(traits & COMPENSATES))) return note.input;
  const fresh = journal.redo(
    cancellation.reason ? withFrame(scope, { cancellation: new CancellationScope() }) : scope,
    (own) => evaluate(input, own),
  );
  return after(fresh, (value) => journal.restoreLost(frameOf(scope), note.input, value));
}
