import { logger } from '../log/logger.js';
import type { LogSettings, RunLogger } from '../log/structured.js';
import type { Journal, NoteType, Outcome } from '../steps/journal.js';
import { type Place, SKIPPED, type StepResult } from '../steps/scope.js';
import { culprits, origins, toRunError } from '../steps/step-errors.js';
import { copyTree } from '../store/patches.js';
import type { StoredEvent } from '../store/schema.js';
import { errorFields, Snapshot, tryToSnapshot } from '../store/snapshot.js';
import { type Dictionary, isRecord } from '../values/dictionary.js';
import { codedError, StepExecutionError } from '../workflow/errors.js';
import type { RunError } from '../workflow/types.js';
import { stepLogger } from './logging.js';
import type { Past } from './past.js';
import type { RunLog } from './run-log.js';
import { Values } from './values.js';

/** A step that was in flight at this many stops in a row is taken for their cause. */
const MOST_STOPS = 10;

/** From this many fruitless stops on, even pure steps are stored one by one, so that the right one is blamed. */
const SUSPICIOUS_STOPS = 2;

const NEVER = new Promise<never>(() => {});

function address({ name, path, attempt }: Place): Dictionary {
  return attempt > 1 ? { name, path, attempt } : { name, path };
}

/** The error that a run goes on with is made from the stored one, the first time too. */
function toStepError({ error, cause }: Dictionary): StepExecutionError {
  const { message, status, stepName, childStepName } = error as RunError;
  const original =
    isRecord(cause) && 'name' in cause ? Object.assign(new Error(message), cause) : copyTree(cause);
  return new StepExecutionError(message, status, { stepName, childStepName, error: original as Error });
}

/** The journal of one run: it answers from the past, and adds what is new to the log. */
export class Recorder implements Journal {
  readonly values: Values;
  private readonly log: RunLog;
  private readonly logging: LogSettings;
  private readonly past: Past;
  private readonly isAlone: () => boolean;
  /** Whether a step has ended since the contexts were last compared. */
  private isContextStale = false;

  /** `isAlone` says that no other step is under way, whose half-made changes would be stored too. */
  constructor(log: RunLog, past: Past, isAlone: () => boolean, logging: LogSettings) {
    this.logging = logging;
    this.log = log;
    this.past = past;
    this.isAlone = isAlone;
    this.values = new Values(log);
  }

  knows(path: string): boolean {
    return this.past.steps.has(path);
  }

  wasInFlight({ path, attempt }: Place): boolean {
    return (
      !this.past.steps.get(path)?.isCancelled && this.past.noteAt(path, attempt, 'step.started') !== undefined
    );
  }

  revivalsOf({ path }: Place): number {
    return this.past.steps.get(path)?.revivals ?? 0;
  }

  outcomeOf({ path }: Place): Outcome | undefined {
    const order = this.past.steps.get(path)?.outcome;
    if (order === undefined) return undefined;
    const { type, payload } = this.log.events[order] as StoredEvent;
    if (type === 'step.failed') return { error: toStepError(payload) };
    if (type === 'step.skipped') return { result: SKIPPED, order };
    const { name: _name, path: _path, ...rest } = payload;
    return {
      result: {
        ...(copyTree({ ...rest, output: undefined }) as StepResult),
        output: this.values.restore(order, path),
      },
      order,
    };
  }

  recall({ path, attempt }: Place, type: NoteType): Dictionary | undefined {
    const sequence = this.past.steps.size > 0 ? this.past.noteAt(path, attempt, type) : undefined;
    if (sequence === undefined) return undefined;
    const { payload } = this.log.events[sequence] as StoredEvent;
    if (payload.isOutdated) return { isElse: payload.isElse };
    const from = 'input' in payload ? sequence : (payload.inputFrom as number | undefined);
    if (from === undefined) return payload;
    const restore = () => this.values.restore(from, `${path} ${type} ${from}`);
    return Object.defineProperty({ ...payload }, 'input', { get: restore });
  }

  note(place: Place, type: NoteType, payload: Dictionary): void {
    this.noteProgress();
    const { input, ...rest } = payload;
    const stored = { ...address(place), ...rest };
    if (type === 'step.started' && place.undoes !== undefined) stored.undoes = place.undoes;
    const inputFrom = this.values.addressOf(input);
    const snapshot = 'input' in payload && inputFrom === undefined ? tryToSnapshot(input) : undefined;
    const isKept = snapshot && !snapshot.isAltered;
    if (inputFrom !== undefined) stored.inputFrom = inputFrom;
    if (isKept) stored.input = snapshot.value;
    const sequence = this.log.add(type, stored);
    if (isKept) this.values.keep(input, sequence, `${place.path} ${type}`);
  }

  finished(place: Place, result: StepResult, mayHaveMutated: boolean): Outcome {
    this.noteProgress();
    const { name, path } = place;
    if (result.skipped) return { result, order: this.log.add('step.skipped', { name, path }) };
    if (mayHaveMutated && !path.includes('[')) this.values.storeMutations();
    // A group's `outputs` are part of the result only for an element of `loopOverInput`.
    const { outputs, ...essence } = result;
    const kept = outputs && path.endsWith(']') ? result : essence;
    const subject = `The output of step "${name}"`;
    const { value, isAltered } = new Snapshot(kept.output, subject);
    const stored = {
      ...kept,
      output: value,
      ...('outputs' in kept && { outputs: new Snapshot(outputs, subject).value }),
    };
    const order = this.log.add('step.completed', { name, path, ...stored });
    const output = isAltered ? copyTree(value) : result.output;
    this.values.keep(output, order, path);
    return { result: isAltered ? { ...result, output } : result, order };
  }

  failed(place: Place, error: StepExecutionError, isHandled: boolean): StepExecutionError {
    this.isContextStale = true;
    if (this.isAlone()) this.beforeWrite();
    const { originalError } = error;
    const cause =
      originalError instanceof Error ? errorFields(originalError) : tryToSnapshot(originalError)?.value;
    const culprit = culprits.get(originalError as Error);
    culprits.delete(originalError as Error);
    const payload = {
      ...(culprit && { index: culprit.index, input: tryToSnapshot(culprit.input)?.value }),
      name: place.name,
      path: place.path,
      error: toRunError(error),
      cause,
      isHandled,
      at: origins.get(originalError as Error)?.(),
    };
    this.log.add('step.failed', payload);
    return toStepError(payload);
  }

  cancelled({ name, path, stop }: Place): void {
    if (stop.reason?.kind !== 'replay' && !this.past.steps.get(path)?.isCancelled)
      this.log.add('step.cancelled', { name, path });
  }

  report(place: Place, type: 'step.progress', payload: Dictionary): void {
    this.log.add(type, { ...address(place), ...payload }, true);
  }

  loggerFor(place: Place): RunLogger {
    return stepLogger(this.logging, this.log, place);
  }

  openContext(path: string, context: Dictionary = {}): Dictionary {
    return this.values.openContext(path, context);
  }

  closeContext(path: string): void {
    this.values.closeContext(path);
  }

  beforeWork(place: Place, callsHost: boolean): Promise<void> | undefined {
    const { past } = this;
    if (past.stops > 0) this.refuseCulprit(place);
    // The execution deals with a commit that fails. Its steps just never go on.
    return callsHost || past.fruitlessStops >= SUSPICIOUS_STOPS
      ? this.log.commit()?.catch(() => NEVER)
      : undefined;
  }

  /** Stores the changes to the contexts that waited for this commit. */
  beforeWrite(): void {
    // No step is to blame for a value that cannot be stored, and the comparison has removed it.
    while (this.isContextStale) {
      try {
        this.values.storeContexts();
        this.isContextStale = false;
      } catch (refusal) {
        logger.warn(refusal);
      }
    }
  }

  private noteProgress(): void {
    this.isContextStale = !this.isAlone();
    if (!this.isContextStale) this.values.storeContexts();
  }

  private refuseCulprit(place: Place): void {
    const { past } = this;
    const step = past.steps.get(place.path);
    const isResumed = step && this.wasInFlight(place);
    if (Math.max(past.fruitlessStops, isResumed ? past.stops - step.stopsBefore : 0) < MOST_STOPS) return;
    past.fruitlessStops = SUSPICIOUS_STOPS;
    throw codedError(`The worker stopped ${MOST_STOPS} times in a row while this step ran`, 'TOO_MANY_STOPS');
  }
}
