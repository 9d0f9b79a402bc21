import { after, type Eventual } from '../templates/eventual.js';
import type { Dictionary } from '../values/dictionary.js';
import { settle } from './elements.js';
import type { Journal, NoteType, Outcome } from './journal.js';
import { moved, placeOf } from './place.js';
import {
  type Action,
  COMPENSATES,
  HAS_GROUP,
  type Place,
  type RunStep,
  type Scope,
  type StepResult,
} from './scope.js';
import { errorAt, namedError } from './step-errors.js';
import { Interruption, Stop } from './stop.js';

const ignore = () => undefined;

let over: Stop | undefined;

/**
 * Goes once more through a step that has ended, if the run needs what it left outside its result:
 * compensations, and a group's outputs. It is stopped from the start, so only its recorded past takes place.
 */
export function revisit({ run, traits }: Action, input: unknown, scope: Scope): Eventual<unknown> {
  if (!(traits & (COMPENSATES | HAS_GROUP))) return undefined;
  over ??= new Stop();
  over.abort(new Interruption('The step has ended', 'replay'));
  return settle<unknown, Scope, unknown>(run, input, moved(scope, { stop: over }), ignore);
}

/** What the step decided before a stop, or else what it decides now. */
export function once<Note extends Dictionary>(place: Place, type: NoteType, decide: () => Note): Note {
  const known = place.journal?.recall(place, type);
  if (known && !known.isOutdated) return known as Note;
  place.stop.throwIfAborted();
  const note = decide();
  place.journal?.note(place, type, note);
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
    const place = placeOf(scope);
    const finish = () => after(runStep(input, scope), (result) => journal.finished(place, essenceOf(result)));
    const outcome = settle(finish, input, scope, (thrown): Outcome => {
      const error = errorAt(thrown, place);
      if (!(error instanceof Interruption)) return { error: journal.failed(place, error, isHandled) };
      journal.cancelled(place);
      throw error;
    });
    return after(outcome, (settled) => conclude(settled, scope));
  };
  const runWithJournal = (input: unknown, outer: Scope, journal: Journal) => {
    const scope = moved(outer, { watcher: journal.enter(outer) });
    const place = placeOf(scope);
    const past = journal.outcomeOf(place);
    if (past) return after(revisit(step, input, scope), () => conclude(past, scope));
    if (journal.knows(place.path)) return runAndRecord(input, scope, journal);
    place.stop.throwIfAborted();
    return after(place.run.supervisor.gate(place.stop), () => runAndRecord(input, scope, journal));
  };
  const runInMemory: RunStep = (input, scope) => {
    placeOf(scope).stop.throwIfAborted();
    const result = settle(runStep, input, scope, (thrown) => {
      throw errorAt(thrown, placeOf(scope));
    });
    if (!onFinished) return result;
    return after(result, (settled) => {
      onFinished(settled, undefined, scope);
      return settled;
    });
  };
  return (input, scope) => {
    const { place } = scope;
    if (!place) return settle(runStep, input, scope, rethrow);
    return place.journal ? runWithJournal(input, scope, place.journal) : runInMemory(input, scope);
  };
}

/** Records that a step's condition has let it start, and with which input. */
export function announced(step: Action, keepsInput = false, isElse = false): Action {
  const runStep = step.run;
  const announce = (given: unknown, place: Place) => {
    const start =
      place.journal &&
      once<Dictionary>(place, 'step.started', () => (isElse ? { isElse } : { input: given }));
    // In a replay, what the input was taken from may have changed since.
    const input = start && 'input' in start && !start.isPartial ? start.input : given;
    if (keepsInput && place.undo) place.undo.input = input;
    return input;
  };
  const run: RunStep = (input, scope) => runStep(scope.place ? announce(input, scope.place) : input, scope);
  return { traits: step.traits, run };
}

/** How the step had started when the run was stopped, if it had. */
export function startOf({ place }: Scope): Dictionary | undefined {
  return place?.journal?.recall(place, 'step.started');
}

/** The input in a note. What could not be stored of it, such as a function, is taken from a new evaluation. */
export function recallInput(
  note: Dictionary,
  evaluate: (input: unknown, scope: Scope) => Eventual<unknown>,
  input: unknown,
  scope: Scope,
  traits: number,
): Eventual<unknown> {
  const { journal, stop } = placeOf(scope);
  // Of a step that is over, only a compensation still needs the input.
  if (!journal || !note.isPartial || (stop.reason && !(traits & COMPENSATES))) return note.input;
  const fresh = journal.redo(stop.reason ? moved(scope, { stop: new Stop() }) : scope, (own) =>
    evaluate(input, own),
  );
  return after(fresh, (value) => journal.restoreLost(placeOf(scope), note.input, value));
}
