import type { RunLogger } from '../log/structured.js';
import type { Eventual } from '../templates/eventual.js';
import type { Dictionary } from '../values/dictionary.js';
import type { StepExecutionError } from '../workflow/errors.js';
import type { RunError } from '../workflow/types.js';
import type { Place, StepResult } from './scope.js';
import type { Stop } from './stop.js';

/** How a step ended. `order` says which of two ended later. */
export type Outcome = { result: StepResult; order: number } | { error: StepExecutionError };

/** What a step has decided, so that it does not decide otherwise after a stop. */
export type NoteType =
  'step.started' | 'step.expanded' | 'step.deadline' | 'step.retrying' | 'step.waiting' | 'signal.taken';

/**
 * The memory of a recorded run. To resume, the runner starts the workflow from the top, and takes from
 * here whatever has happened already. Without a journal, steps run in memory and leave no trace.
 */
export interface Journal {
  /** Whether the step at this path had begun before the run was resumed. */
  knows(path: string): boolean;
  /** Whether it was still under way then. */
  wasInFlight(place: Place): boolean;
  outcomeOf(place: Place): Outcome | undefined;
  /** How often the step has been given another chance by `resume`. */
  revivalsOf(place: Place): number;
  recall(place: Place, type: NoteType): Dictionary | undefined;
  /** An `input` in the payload is left out if it cannot be stored as it is. */
  note(place: Place, type: NoteType, payload: Dictionary): void;
  /** The run goes on with the result that this returns, which is the one that is stored. */
  finished(place: Place, result: StepResult, mayHaveMutated: boolean): Outcome;
  /** `isHandled` says that the run goes on after the failure. */
  failed(place: Place, error: StepExecutionError, isHandled: boolean): StepExecutionError;
  cancelled(place: Place): void;
  report(place: Place, type: 'step.progress', payload: Dictionary): void;
  loggerFor(place: Place): RunLogger;
  /** The `$context` of the workflow at this path. Changes are stored until `closeContext`. */
  openContext(path: string, context?: Dictionary): Dictionary;
  closeContext(path: string): void;
  /** Stores all that has happened, if this work calls the host. Throws if the work keeps stopping the worker. */
  beforeWork(place: Place, callsHost: boolean): Eventual<void>;
}

/** What a run waits with. The runtime's knows when all of a run is waiting, so that it needs no worker. */
export interface Supervisor {
  /** Counts as work until the function that it returns is called. */
  busy(): () => void;
  /** Rejects when `stop` aborts. */
  sleepUntil(time: number, stop: Stop): Promise<void>;
  /** Resolves to the payload of the signal that the step's `step.waiting` note asks for. */
  receive(place: Place, stop: Stop): Promise<unknown>;
  /** Something to wait for, if the run is paused. */
  gate(stop: Stop): Promise<void> | undefined;
  pause(error: RunError): void;
  withdrawPause(): void;
  /** Pauses the run until it can be compiled anew, because this step cannot run. */
  standStill(error: RunError, stop: Stop): Promise<never>;
  /** The run has failed or was cancelled, and now runs the steps that deal with that. */
  unwinding(error: RunError): void;
}
