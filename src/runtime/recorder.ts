import type { LogSettings, RunLogger } from '../log/structured.js';
import { settle } from '../steps/elements.js';
import type { Journal, NoteType, Outcome, StepWatcher } from '../steps/journal.js';
import { moved, placeOf, prefixOf } from '../steps/place.js';
import { type Place, type Scope, SKIPPED, type StepResult } from '../steps/scope.js';
import { culprits, describeFailure, failedAt, origins, thrownFields } from '../steps/step-errors.js';
import { type Entry, namesOf, VALUE_MEMBERS } from '../store/events/format.js';
import { after, type Eventual } from '../templates/eventual.js';
import type { Dictionary } from '../values/dictionary.js';
import { isObject } from '../values/shapes.js';
import { codedError, StepExecutionError } from '../workflow/errors.js';
import type { RunError } from '../workflow/types.js';
import { stepLogger } from './logging.js';
import { recordOutputsChanges, replayOutputsChange } from './outputs-changes.js';
import { MOST_STOPS, type Past } from './past.js';
import type { RunLog } from './run-log.js';
import { type Occasion, RunValues } from './run-values.js';
import { RecordingWatcher } from './step-watcher.js';

/** From this many fruitless stops on, even pure steps are stored one by one, so that the right one is blamed. */
const SUSPICIOUS_STOPS = 2;

const OVERLAP_WARNING =
  'This step runs again, and shares a value with a step beside it that has ended. A change to that value may be made twice, or in another order.';
const REMADE_WARNING =
  "An object in this step's input could not be stored, and was made anew. What earlier steps changed in it is lost.";

const NEVER = new Promise<never>(() => {});

function address({ name, path, attempt }: Place): Dictionary {
  return attempt > 1 ? { name, path, attempt } : { name, path };
}

const watcherOf = ({ watcher }: Place) => watcher as RecordingWatcher | undefined;

/** The error that a run goes on with is made from the stored one, the first time too. */
function toStepError({ error, cause, caught = cause }: Dictionary): StepExecutionError {
  const { message, status, stepName, childStepName, path } = error as RunError;
  const made = new StepExecutionError(message, status, { stepName, childStepName, error: caught as Error });
  if (path !== undefined) failedAt.set(made, path);
  return made;
}

/** The journal of one run: it answers from the past, and adds what is new to the log. */
export class Recorder implements Journal {
  readonly values: RunValues;
  private readonly log: RunLog;
  private readonly logging: LogSettings;
  private readonly past: Past;

  constructor(log: RunLog, past: Past, logging: LogSettings) {
    this.logging = logging;
    this.log = log;
    this.past = past;
    this.values = new RunValues(log);
  }

  knows(path: string): boolean {
    return this.past.steps.has(path);
  }

  wasInFlight({ path, attempt }: Place): boolean {
    return (
      !this.past.steps.get(path)?.isCancelled && this.past.noteAt(path, attempt, 'step.started') !== undefined
    );
  }

  hadProgressed(place: Place): boolean {
    const { past } = this;
    return (
      past.hasEntered(prefixOf(place)) || past.noteAt(place.path, place.attempt, 'step.waiting') !== undefined
    );
  }

  revivalsOf({ path }: Place): number {
    return this.past.steps.get(path)?.revivals ?? 0;
  }

  enter(scope: Scope): StepWatcher {
    this.values.outputs.add(scope.siblings).add(scope.bindings.outputs);
    for (const entry of this.past.outputChanges.get(placeOf(scope).path) ?? [])
      replayOutputsChange(entry, scope, this.log);
    return new RecordingWatcher(scope, this.values);
  }

  outcomeOf({ path }: Place): Outcome | undefined {
    const entry = this.past.steps.get(path)?.outcome;
    if (!entry) return undefined;
    const { name: _name, path: _path, ...payload } = this.revive(entry);
    if (entry.type === 'step.failed') return { error: toStepError(payload) };
    return { result: entry.type === 'step.skipped' ? SKIPPED : payload, order: entry.sequence };
  }

  recall(place: Place, type: NoteType | 'loop.passed'): Dictionary | undefined {
    const entry = this.past.noteAt(place.path, place.attempt, type);
    if (!entry) return undefined;
    if (entry.payload.isOutdated) return { isOutdated: true, isElse: entry.payload.isElse };
    const note = this.revive(entry);
    if (type === 'step.started') this.noteInput(place, note.input);
    const isPartial =
      typeof note.input === 'function' || this.log.writer.heap.find(note.input)?.height === Infinity;
    return isPartial ? { ...note, isPartial } : note;
  }

  note(place: Place, type: NoteType, payload: Dictionary): void {
    this.storeChanges(place, this.occasionAt(place), type === 'step.retrying');
    const stored = { ...address(place), ...payload };
    if (type === 'step.started' && place.undoes !== undefined) stored.undoes = place.undoes;
    this.log.add(type, stored, { similar: watcherOf(place)?.parent?.input });
    if (type === 'step.started') this.noteInput(place, payload.input);
  }

  redo<Result>(scope: Scope, work: (scope: Scope) => Eventual<Result>): Eventual<Result> {
    const watcher = new RecordingWatcher(scope, this.values);
    const discard = <Value>(value: Value) => {
      watcher.discard();
      return value;
    };
    const run = () => after(work(moved(scope, { watcher })), discard);
    return settle(run, undefined, undefined, (error) => {
      throw discard(error);
    });
  }

  restoreLost(place: Place, value: unknown, fresh: unknown): unknown {
    let hasState = false;
    const restored = this.log.writer.heap.restoreLost(value, fresh, (part) => (hasState ||= isObject(part)));
    if (hasState && this.past.hasEntered(prefixOf(place))) this.loggerFor(place).warn(REMADE_WARNING);
    return restored;
  }

  passEnded({ path, attempt }: Place, pass: string, state: object): void {
    this.log.compaction.passEnded(path, attempt, pass, state);
  }

  finished(place: Place, live: StepResult): Outcome {
    const { name, path } = place;
    const occasion = this.occasionAt(place);
    const result = { ...live };
    for (const member of ['output', 'outputs'] as const)
      if (member in result)
        result[member] = occasion.converter.convert(live[member], `The output of step "${name}"`) as never;
    this.storeChanges(place, occasion);
    this.end(place);
    if (live.skipped) return { result: live, order: this.log.add('step.skipped', { name, path }).sequence };
    const { sequence } = this.log.add(
      'step.completed',
      { name, path, ...result },
      { similar: watcherOf(place)?.input },
    );
    return { result, order: sequence };
  }

  failed(place: Place, error: StepExecutionError, isHandled: boolean): StepExecutionError {
    const { originalError } = error;
    const occasion = this.occasionAt(place);
    const keep = (thrown: unknown) => {
      try {
        return occasion.converter.convert(thrown, '');
      } catch {
        return isObject(thrown) ? thrownFields(thrown) : undefined;
      }
    };
    const culprit = culprits.get(originalError as Error);
    culprits.delete(originalError as Error);
    const payload = {
      ...culprit,
      name: place.name,
      path: place.path,
      error: describeFailure(error),
      cause: keep(originalError),
      ...(error.error !== originalError && error.error !== error && { caught: keep(error.error) }),
      isHandled,
      at: origins.get(originalError as Error)?.(),
    };
    this.storeChanges(place, occasion, true);
    this.end(place);
    this.log.add('step.failed', payload);
    return toStepError(payload);
  }

  cancelled(place: Place): void {
    const { name, path, stop } = place;
    this.storeChanges(place, this.occasionAt(place), true);
    this.end(place);
    if (stop.reason?.kind !== 'replay' && !this.past.steps.get(path)?.isCancelled)
      this.log.add('step.cancelled', { name, path });
  }

  report(place: Place, type: 'step.progress', payload: Dictionary): void {
    this.log.add(type, { ...address(place), ...payload }, { isUrgent: true });
  }

  loggerFor(place: Place): RunLogger {
    return stepLogger(this.logging, this.log, place);
  }

  openContext(path: string, given?: Dictionary): Dictionary {
    const { writer, compaction } = this.log;
    const former = writer.revive(compaction.contexts.get(path), ['context']) as Dictionary | undefined;
    const context = given ?? former ?? {};
    if (former && given && former !== given)
      Object.defineProperties(given, Object.getOwnPropertyDescriptors(former));
    writer.heap.openContext(path, context, former);
    compaction.contexts.set(path, context);
    if (given) this.values.finder.checkLater([given]);
    return context;
  }

  beforeWork(place: Place, callsHost: boolean): Promise<void> | undefined {
    const { past } = this;
    if (past.stops > 0) this.refuseCulprit(place);
    if (past.overlapped.delete(place.path)) this.loggerFor(place).warn(OVERLAP_WARNING);
    // The execution deals with a commit that fails. Its steps just never go on.
    return callsHost || past.fruitlessStops >= SUSPICIOUS_STOPS
      ? this.log.commit()?.catch(() => NEVER)
      : undefined;
  }

  /** The run's output as it is stored. */
  keepOutput(output: unknown): unknown {
    const occasion = this.values.occasion();
    const kept = occasion.converter.convert(output, 'The output');
    this.values.store(occasion);
    return kept;
  }

  /** Before the run leaves memory: finds what the host has changed after the steps that gave it a value had ended. */
  checkEverything(): void {
    const { entries, contexts } = this.log.compaction;
    const held = entries.flatMap(({ payload }) => VALUE_MEMBERS.map((member) => payload[member]));
    const live = [...held, ...contexts.values()].map((slot) => this.log.writer.heap.ifRevived(slot));
    this.values.finder.checkLater(live.filter(isObject));
    this.values.completeCheckpoint(false);
  }

  private revive(entry: Entry): Dictionary {
    const payload = { ...entry.payload };
    for (const member of VALUE_MEMBERS)
      if (member in payload)
        payload[member] = this.log.writer.revive(payload[member], namesOf(entry, member));
    return payload;
  }

  private noteInput(place: Place, input: unknown): void {
    const watcher = watcherOf(place);
    if (watcher) watcher.input = input;
  }

  private end(place: Place): void {
    const watcher = watcherOf(place);
    if (watcher) watcher.hasEnded = true;
  }

  private occasionAt(place: Place): Occasion {
    const { context, outputs, originalInput } = watcherOf(place)?.scope.bindings ?? ({} as Dictionary);
    const isInLoop = place.index !== undefined || place.iteration !== undefined;
    return this.values.occasion(
      { $context: context, $outputs: outputs, $originalInput: originalInput },
      !isInLoop,
    );
  }

  /** A replay will skip the work so far of this step and of those around it, so their changes are stored. */
  private storeChanges(place: Place, occasion: Occasion, isFailing = false): void {
    for (let watcher = watcherOf(place); watcher; watcher = watcher.parent) {
      watcher.close(isFailing);
      recordOutputsChanges(watcher, this.log);
    }
    if (isFailing) this.values.storeOrWarn(occasion);
    else this.values.store(occasion);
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
