import { LogLevel, logger } from '../../log/logger.js';
import { after, type Eventual } from '../../templates/eventual.js';
import type { Dictionary } from '../../values/dictionary.js';
import type { Action } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { catching } from '../state/elements.js';
import { frameOf, withFrame } from '../state/frame.js';
import type { Journal, Outcome } from '../state/journal.js';
import { decideOnce, replayEnded } from '../state/replay.js';
import type { RunStep, Scope, StepFrame, StepResult } from '../state/scope.js';
import { errorAt, namedError } from '../state/step-errors.js';
import { traced } from './debug.js';

export interface Recording {
  /** Whether the run goes on if the step fails. */
  isHandled: boolean;
  /** Whether its output may hold what it, or a step inside it, was given and has only passed on. */
  passesOn: boolean;
  /** Whether a group's `outputs` are part of the result, as for an element of `loopOverInput`. */
  keepsOutputs?: boolean;
  /** Hears of a step that has ended well, now or in the recorded past. */
  onFinished?(result: StepResult, order: number | undefined, scope: Scope): void;
}

/** Names the step in its errors, and records how it ended. The scope's place is already the step's. */
export function recorded(
  step: Action,
  name: string,
  { isHandled, passesOn, keepsOutputs, onFinished }: Recording,
): RunStep {
  const runUntraced = step.run;
  const runStep: RunStep = (input, scope) =>
    logger.getLogLevel() === LogLevel.DEBUG
      ? traced(runUntraced, name, input, scope)
      : runUntraced(input, scope);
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
    const finish = () =>
      after(runStep(input, scope), (result) => journal.finished(frame, essenceOf(result), passesOn));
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
export function withStartRecord(
  step: Action,
  keptFor: { undo?: boolean; catch?: boolean } = {},
  isElse = false,
): Action {
  const runStep = step.run;
  const recordStart = (given: unknown, frame: StepFrame) => {
    const start =
      frame.journal &&
      decideOnce<Dictionary>(frame, 'step.started', () => (isElse ? { isElse } : { input: given }));
    // In a replay, what the input was taken from may have changed since.
    const input = start && 'input' in start && !start.isPartial ? start.input : given;
    if (keptFor.undo && frame.undo) frame.undo.input = input;
    if (keptFor.catch && frame.catchable) frame.catchable.input = input;
    return input;
  };
  const run: RunStep = (input, scope) =>
    runStep(scope.frame ? recordStart(input, scope.frame) : input, scope);
  return { traits: step.traits, run };
}
