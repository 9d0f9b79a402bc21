import type { RunLogger } from '../../log/structured.js';
import type { Eventual } from '../../templates/eventual.js';
import type { Watcher } from '../../templates/watcher.js';
import type { Dictionary } from '../../values/dictionary.js';
import type { StepExecutionError } from '../../workflow/errors.js';
import type { RunError, SignalRequest } from '../../workflow/types.js';
import type { CancellationScope } from './cancellation.js';
import type { Scope, StepFrame, StepResult } from './scope.js';
import type { StepPath } from './step-path.js';

/** How a step ended. `order` says which of two ended later. */
export type Outcome = { result: StepResult; order: number } | { error: StepExecutionError };

/** What a step has decided, so that it does not decide otherwise after a stop. */
export type NoteType =
  | 'step.started'
  | 'step.expanded'
  | 'step.element'
  | 'step.deadline'
  | 'step.retrying'
  | 'step.waiting'
  | 'signal.taken';

/**
 * Watches the work of one recorded step. What that work changes in place is stored with the step's next event, or that
 * of a step inside it, since a replay skips the work from then on.
 */
export interface StepWatcher extends Watcher {
  /** Bindings whose `setContext` tells of its change. */
  withSetContext<Bindings extends Dictionary>(bindings: Bindings): Bindings;
  /** The work has to wait, and other work may run. */
  yielded(): void;
  /** The work has ended, though its step may have done so long before. */
  returned(): void;
}

/** How a `once` or a `waitFor` in a function ended. */
export type CallEnding = { value: unknown } | { thrown: unknown };

/** `order` says which of two ended later. */
export type SettledCall = CallEnding & { order: number };

/** The memory of what functions ask of `$run`. `call` tells one from the others of its step. */
export interface CallJournal {
  /** A value holds for all attempts of the step, and a failure for its own. */
  recall(frame: StepFrame, call: string): SettledCall | undefined;
  /** Gives the ending as a later `recall` would. A value that cannot be stored is a failure, which names `subject`. */
  settle(frame: StepFrame, call: string, ending: CallEnding, subject: string): SettledCall;
  /** Notes the wait, unless it had begun before a stop. Gives the time at which it ends. */
  beginWait(
    frame: StepFrame,
    call: string,
    request: SignalRequest,
    timeout: number | undefined,
  ): number | undefined;
  /** Whether this attempt had begun a wait before the run was resumed. */
  hasWaited(frame: StepFrame): boolean;
}

/**
 * The memory of a recorded run. To resume, the runner starts the workflow from the top, and takes from
 * here whatever has happened already. Without a journal, steps run in memory and leave no trace.
 */
export interface Journal {
  readonly calls: CallJournal;
  /** Whether the step at this path had begun before the run was resumed. */
  knows(path: StepPath): boolean;
  /** Whether it had ended then. */
  hadEnded(path: StepPath): boolean;
  /** Whether it was still under way then. */
  wasInFlight(frame: StepFrame): boolean;
  /** Whether it had got beyond its beginning then: to a step inside it, or to a wait. */
  hadProgressed(frame: StepFrame): boolean;
  /** The watcher for a step that the runner has come to, now or in a replay. */
  enter(scope: Scope): StepWatcher;
  outcomeOf(frame: StepFrame): Outcome | undefined;
  /** How often the step has been given another chance by `resume`. */
  resumesOf(frame: StepFrame): number;
  /** `isPartial` says that something in the note's `input` could not be stored, and has to be worked out again. */
  recall(frame: StepFrame, type: NoteType | 'loop.passed'): Dictionary | undefined;
  note(frame: StepFrame, type: NoteType, payload: Dictionary): void;
  /** Does recorded work once more, and undoes what it changes in place. */
  redo<Result>(scope: Scope, work: (scope: Scope) => Eventual<Result>): Eventual<Result>;
  /** Fills the gaps in a recalled value with what stands there in `fresh`. */
  restoreLost(frame: StepFrame, value: unknown, fresh: unknown): unknown;
  /**
   * The pass at the path `pass` has ended, and `state` is all that the loop needs to go on without it. A later replay
   * may find that as the `input` of a `loop.passed`, and nothing of the pass.
   */
  passEnded(loop: StepFrame, pass: StepPath, state: object): void;
  /** The run goes on with the result that this returns, which is the one that is stored. */
  finished(frame: StepFrame, result: StepResult, isPassedOn: boolean): Outcome;
  /** `isHandled` says that the run goes on after the failure. */
  failed(frame: StepFrame, error: StepExecutionError, isHandled: boolean): StepExecutionError;
  /** The attempt has failed, and the step's `catch` goes on with the error that this returns. */
  caught(frame: StepFrame, error: StepExecutionError): StepExecutionError;
  recallCaught(frame: StepFrame): StepExecutionError | undefined;
  cancelled(frame: StepFrame): void;
  report(frame: StepFrame, type: 'step.progress', payload: Dictionary): void;
  loggerFor(frame: StepFrame): RunLogger;
  /** The `$context` of the workflow at this path. `given` is an object that has to serve as it. */
  openContext(path: StepPath, given?: Dictionary): Dictionary;
  /** Stores all that has happened, if this work calls the host. Throws if the work keeps stopping the worker. */
  beforeWork(frame: StepFrame, callsHost: boolean): Eventual<void>;
}

/** What a run waits with. The runtime's knows when all of a run is waiting, so that it needs no worker. */
export interface Supervisor {
  readonly isPaused: boolean;
  /** Counts as work until the function that it returns is called. */
  busy(): () => void;
  /** For work that begins while the run may be waiting: something to wait for, if the run has no slot. */
  wake(): Promise<void> | undefined;
  /** Rejects when `cancellation` aborts. */
  sleepUntil(time: number, cancellation: CancellationScope): Promise<void>;
  /** Resolves to the payload of the signal that the step's `step.waiting` note asks for. A function names its `call`. */
  receive(frame: StepFrame, cancellation: CancellationScope, call?: string): Promise<unknown>;
  /** Something to wait for, if the run is paused. */
  whilePaused(cancellation: CancellationScope): Promise<void> | undefined;
  pause(error: RunError): void;
  withdrawPause(): void;
  /** Pauses the run until it can be compiled anew, because this step cannot run. */
  pauseUntilRecompiled(error: RunError, cancellation: CancellationScope): Promise<never>;
  /** The run has failed or was cancelled, and now runs the steps that deal with that. */
  compensating(error: RunError): void;
}
