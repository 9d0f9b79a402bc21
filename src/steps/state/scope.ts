import type { Clock } from '../../platform/clock.js';
import type { Eventual } from '../../templates/eventual.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import type { BodyOf } from '../../workflow/definition.js';
import type { Registry } from '../../workflow/files/registry.js';
import type { ExecutionBindings, RunError, StepOutput } from '../../workflow/types.js';
import type { CancellationScope } from './cancellation.js';
import type { Journal, StepWatcher, Supervisor } from './journal.js';
import type { Saga } from './saga.js';
import type { StepPath } from './step-path.js';

/** What all steps of a run share. */
export interface RunState {
  id: string;
  /** Its path in the registry. */
  workflow: string;
  caller: string | undefined;
  startedAt(): number;
  clock: Clock;
  /** That of its runtime. A run in memory goes by the application's. */
  registry?: Registry;
  /** From 0 up to 1. */
  random(): number;
  journal: Journal | undefined;
  supervisor: Supervisor;
  saga: Saga;
  /** False once the run has been cancelled with `compensate: false`. */
  mayCompensate(): boolean;
  /** A step that was aborted goes on undoing its work. If the run was cancelled, it then counts as compensating. */
  noteUndoing(): void;
  /** Resolves to the output of a `child` step. */
  runChild(child: BodyOf<'child'>, input: unknown, frame: StepFrame): Promise<unknown>;
}

/** One execution of a step. */
export interface StepFrame {
  run: RunState;
  /** The run's journal, except inside a loop without effects, which is recorded as one step. */
  journal: Journal | undefined;
  /** That of the nearest step that is recorded. */
  watcher: StepWatcher | undefined;
  /** Whether other steps can run beside it. */
  isConcurrent: boolean;
  cancellation: CancellationScope;
  name: string;
  /** Unique in the run. */
  path: StepPath;
  attempt: number;
  index: number | undefined;
  iteration: number | undefined;
  error: RunError | undefined;
  /** By the text of their steps' paths: the conditions that were tested before their steps began. */
  verdicts?: Map<string, boolean>;
  /** For a compensation itself: the path of the step that it undoes. */
  undoes?: StepPath;
  /** Inside a step with `compensate`: where its input is kept. */
  undo: { input?: unknown } | undefined;
  /** Inside a step with `catch`: how its latest attempt has gone. */
  catchable?: { input?: unknown; isCaught?: boolean };
  /** For a function under `defaults.timeout`: hears when it begins and ceases to do nothing but wait. */
  onWaiting?(isWaiting: boolean): void;
  /** For a function under any timeout: hears when it pauses the run, and when that has been resumed. */
  onPause?(isPaused: boolean): void;
}

/** Where a step runs. */
export interface Scope {
  bindings: ExecutionBindings;
  /** Where the outputs of this list of steps go: `$outputs`, or a group's part of it. */
  siblings: Dictionary;
  /** Kept up only for a journal, or if some step `NEEDS_FRAME`. */
  frame: StepFrame | undefined;
}

export interface StepResult extends StepOutput {
  /** The sibling to continue at. */
  goto?: string;
  /** Set by a branch that ends the list of steps that its owner is in. */
  returns?: boolean;
}

export type RunStep = (input: unknown, scope: Scope) => Eventual<StepResult>;

export const SKIPPED: StepResult = Object.freeze({ skipped: true });

/** The bindings for one execution of a workflow. */
export function executionBindings(
  base: Dictionary,
  input: unknown,
  given?: Dictionary,
  context: Dictionary = {},
): ExecutionBindings {
  // Where one place copies objects of many shapes, `assign` is ten times as fast as a spread.
  const isAssignable = !given && !Object.hasOwn(base, '__proto__');
  const bindings = (isAssignable ? Object.assign({}, base) : { ...base, ...given }) as ExecutionBindings;
  bindings.outputs = {};
  bindings.context = context;
  bindings.setContext = (key, value) => setField(context, String(key), value);
  bindings.originalInput = input;
  return bindings;
}

/** Steps that run side by side each need a `$outputs` of their own to write to. */
export function isolate(scope: Scope, groups: string[]): Scope {
  const outputs = { ...scope.bindings.outputs };
  let siblings = outputs;
  for (const name of groups) siblings = siblings[name] = { ...siblings[name] };
  return { bindings: { ...scope.bindings, outputs }, siblings, frame: scope.frame };
}
