import type { Eventual } from '../templates/eventual.js';
import { type Dictionary, setField } from '../templates/values.js';
import type { StepExecutionError } from '../workflow/errors.js';
import type { ExecutionBindings, StepOutput } from '../workflow/types.js';

/** One execution of a step. Its path is unique in the run: `group/loop[3]/step`. */
export interface StepAddress {
  name: string;
  path: string;
}

/** What a recorded run hands the runner. Without one, steps run in memory and leave no trace. */
export interface Journal {
  started(step: StepAddress): void;
  /** Returns the result that the run goes on with, which is the one that is stored. */
  finished(step: StepAddress, result: StepOutput): StepOutput;
  failed(step: StepAddress, error: StepExecutionError): void;
  /** Stores all that has happened. The runner waits for it before it calls the host. */
  commit(): Eventual<void>;
}

/** Where a step runs. */
export interface Scope {
  bindings: ExecutionBindings;
  /** Where the outputs of this list of steps go: `$outputs`, or a group's part of it. */
  siblings: Dictionary;
  journal: Journal | undefined;
  /** What the paths of this list's steps start with. It is kept up only for a journal. */
  path: string;
}

export type RunStep = (input: unknown, scope: Scope) => Eventual<StepOutput>;

/** A compiled step, or a part of one. */
export interface Action<Run = RunStep> {
  run: Run;
  /** Whether it may call code that is not the workflow's own, and so have effects. */
  callsHost: boolean;
}

export const SKIPPED: StepOutput = Object.freeze({ skipped: true });

/** The bindings for one execution of a workflow. */
export function executionBindings(base: Dictionary, input: unknown, given?: Dictionary): ExecutionBindings {
  const context: Dictionary = {};
  const bindings = (given ? { ...base, ...given } : { ...base }) as ExecutionBindings;
  bindings.outputs = {};
  bindings.context = context;
  bindings.setContext = (key, value) => setField(context, String(key), value);
  bindings.originalInput = input;
  return bindings;
}

/** Makes a call to the host wait until the run's past is stored. */
export function afterCommit<Result>(call: (input: unknown, scope: Scope) => Eventual<Result>): typeof call {
  const callLater = (stored: Promise<void>, input: unknown, scope: Scope) =>
    stored.then(() => call(input, scope));
  return (input, scope) => {
    const stored = scope.journal?.commit();
    return stored ? callLater(stored, input, scope) : call(input, scope);
  };
}
