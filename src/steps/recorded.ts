import { after } from '../templates/eventual.js';
import { StepExecutionError } from '../workflow/errors.js';
import { settle } from './elements.js';
import type { Action, Journal, RunStep, Scope } from './scope.js';
import { stepError } from './step-errors.js';

/** Tells the journal that a step's condition has let it start. */
export function announced(step: Action, name: string): Action {
  const runStep = step.run;
  const run: RunStep = (input, scope) => {
    scope.journal?.started({ name, path: scope.path });
    return runStep(input, scope);
  };
  return { ...step, run };
}

/** Names the step in its errors, and tells the journal how it ended. The scope's path is already the step's. */
export function recorded(runStep: RunStep, name: string): RunStep {
  const named = (thrown: unknown) =>
    thrown instanceof StepExecutionError ? thrown : stepError(thrown, name);
  const rethrow = (thrown: unknown) => {
    throw named(thrown);
  };
  const runWithJournal = (input: unknown, scope: Scope, journal: Journal) => {
    const address = { name, path: scope.path };
    const runAndRecord = () => after(runStep(input, scope), (result) => journal.finished(address, result));
    return settle(runAndRecord, input, scope, (thrown) => {
      const error = named(thrown);
      journal.failed(address, error);
      throw error;
    });
  };
  return (input, scope) =>
    scope.journal ? runWithJournal(input, scope, scope.journal) : settle(runStep, input, scope, rethrow);
}

/** The scope for a step inside the one that `scope` belongs to. */
export function scopeOf(name: string, scope: Scope): Scope {
  return scope.journal ? { ...scope, path: scope.path ? `${scope.path}/${name}` : name } : scope;
}
