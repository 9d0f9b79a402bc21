import { after, type Eventual } from '../../templates/eventual.js';
import type { Dictionary } from '../../values/dictionary.js';
import { type Action, COMPENSATES, HAS_GROUP } from './action.js';
import { CancellationScope, Interruption } from './cancellation.js';
import { catching } from './elements.js';
import { frameOf, withFrame } from './frame.js';
import type { NoteType } from './journal.js';
import type { Scope, StepFrame } from './scope.js';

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
