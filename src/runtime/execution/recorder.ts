import type { LogSettings, RunLogger } from '../../log/structured.js';
import { catching } from '../../steps/state/elements.js';
import { attemptPath, frameOf, withFrame } from '../../steps/state/frame.js';
import type { Journal, NoteType, Outcome, StepWatcher } from '../../steps/state/journal.js';
import { type Scope, SKIPPED, type StepFrame, type StepResult } from '../../steps/state/scope.js';
import {
  describedAs,
  describeFailure,
  failedAt,
  failedElements,
  sourcePositions,
} from '../../steps/state/step-errors.js';
import type { StepPath } from '../../steps/state/step-path.js';
import { type Entry, mapValues, namesOf, VALUE_MEMBERS } from '../../store/events/format.js';
import { quotaExceeded } from '../../store/refusal.js';
import { after, type Eventual } from '../../templates/eventual.js';
import { contentOf } from '../../values/content.js';
import { storableCopy } from '../../values/copy.js';
import type { Dictionary } from '../../values/dictionary.js';
import { isObject } from '../../values/dictionary.js';
import { StepExecutionError } from '../../workflow/errors.js';
import { codedError } from '../../workflow/statuses.js';
import type { RunError } from '../../workflow/types.js';
import { address, CallRecorder, storableError } from './call-recorder.js';
import { stepLogger } from './logging.js';
import { recordOutputsChanges, replayOutputsChange } from './outputs-changes.js';
import { MOST_STOPS, type ReplayIndex } from './replay-index.js';
import type { RunLog } from './run-log.js';
import { RunValues, type WriteBatch } from './run-values.js';
import { RecordingWatcher } from './step-watcher.js';

/** After this many stops without progress, even steps that call no binding are stored first, to find the one at fault. */
const STOPS_BEFORE_STORING_EACH_STEP = 2;

const OVERLAP_WARNING =
  'This step runs again, and shares a value with a step beside it that has ended. A change to that value may be made twice, or in another order.';
const REMADE_WARNING =
  "An object in this step's input could not be stored, and was made anew. What earlier steps changed in it is lost.";

const NEVER = new Promise<never>(() => {});

const watcherOf = ({ watcher }: StepFrame) => watcher as RecordingWatcher | undefined;

/** Errors are always rebuilt from their stored form, so that `catch` sees the same one with or without a stop. */
function toStepError({ error, cause, caught = cause }: Dictionary): StepExecutionError {
  const { message, status, stepName, childStepName, path } = error as RunError;
  const made = new StepExecutionError(message, status, { stepName, childStepName, error: caught as Error });
  if (path !== undefined) failedAt.set(made, path);
  describedAs.set(made, error as RunError);
  return made;
}

/** The journal of one run: it tells the runner what had happened before a stop, and records what happens now. */
export class Recorder implements Journal {
  readonly values: RunValues;
  readonly calls: CallRecorder;

  constructor(
    private readonly log: RunLog,
    private readonly replay: ReplayIndex,
    private readonly logging: LogSettings,
  ) {
    this.values = new RunValues(log);
    this.calls = new CallRecorder(log, replay);
  }

  knows(path: StepPath): boolean {
    return this.replay.steps.has(path.text);
  }

  hadEnded(path: StepPath): boolean {
    return this.replay.steps.get(path.text)?.outcome !== undefined;
  }

  wasInFlight({ path, attempt }: StepFrame): boolean {
    return (
      !this.replay.steps.get(path.text)?.isCancelled &&
      this.replay.noteAt(path.text, attempt, 'step.started') !== undefined
    );
  }

  hadProgressed(frame: StepFrame): boolean {
    const { replay } = this;
    return (
      replay.hasEntered(attemptPath(frame)) ||
      replay.noteAt(frame.path.text, frame.attempt, 'step.waiting') !== undefined
    );
  }

  resumesOf({ path }: StepFrame): number {
    return this.replay.steps.get(path.text)?.resumes ?? 0;
  }

  enter(scope: Scope): StepWatcher {
    this.values.outputs.add(scope.siblings).add(scope.bindings.outputs);
    for (const entry of this.replay.outputChanges.get(frameOf(scope).path.text) ?? [])
      replayOutputsChange(entry, scope, this.log);
    return new RecordingWatcher(scope, this.values);
  }

  outcomeOf({ path }: StepFrame): Outcome | undefined {
    const entry = this.replay.steps.get(path.text)?.outcome;
    if (!entry) return undefined;
    const { name: _name, path: _path, isPassedOn: _passed, ...payload } = this.revive(entry);
    if (entry.type === 'step.failed') return { error: toStepError(payload) };
    return { result: entry.type === 'step.skipped' ? SKIPPED : payload, order: entry.sequence };
  }

  recall(frame: StepFrame, type: NoteType | 'loop.passed'): Dictionary | undefined {
    const entry = this.replay.noteAt(frame.path.text, frame.attempt, type);
    if (!entry) return undefined;
    // A fork has another input, so the step works its own out again. It stays in the branch that it took.
    if (entry.payload.isOutdated) return { isOutdated: true, isElse: entry.payload.isElse };
    const note = this.revive(entry);
    if (type === 'step.started') this.noteInput(frame, note.input);
    const isPartial =
      typeof note.input === 'function' || this.log.writer.valueTable.find(note.input)?.height === Infinity;
    return isPartial ? { ...note, isPartial } : note;
  }

  note(frame: StepFrame, type: NoteType, payload: Dictionary): void {
    this.storeChanges(frame, this.batchAt(frame), type === 'step.retrying');
    const stored = { ...address(frame), ...payload };
    if (type === 'step.started' && frame.undoes !== undefined) stored.undoes = frame.undoes.text;
    this.log.add(type, stored, { similar: watcherOf(frame)?.parent?.input });
    if (type === 'step.started') this.noteInput(frame, payload.input);
  }

  /** Evaluates a recorded input again, for the parts that could not be stored. What that changes in place is undone. */
  redo<Result>(scope: Scope, work: (scope: Scope) => Eventual<Result>): Eventual<Result> {
    const watcher = new RecordingWatcher(scope, this.values);
    const discard = <Value>(value: Value) => {
      watcher.discard();
      return value;
    };
    const run = () => after(work(withFrame(scope, { watcher })), discard);
    return catching(run, undefined, undefined, (error) => {
      throw discard(error);
    });
  }

  restoreLost(frame: StepFrame, value: unknown, fresh: unknown): unknown {
    let hasState = false;
    const restored = this.log.writer.valueTable.restoreLost(
      value,
      fresh,
      (part) => (hasState ||= isObject(part)),
    );
    if (hasState && this.replay.hasEntered(attemptPath(frame))) this.loggerFor(frame).warn(REMADE_WARNING);
    return restored;
  }

  passEnded({ path, attempt }: StepFrame, pass: StepPath, state: object): void {
    this.log.compaction.passEnded(path.text, attempt, pass.text, state);
  }

  finished(frame: StepFrame, live: StepResult, isPassedOn: boolean): Outcome {
    this.failIfOverflowed(frame);
    const { name } = frame;
    const path = frame.path.text;
    const batch = this.batchAt(frame);
    const result = { ...live };
    for (const member of ['output', 'outputs'] as const)
      if (member in result)
        result[member] = batch.converter.convert(live[member], `The output of step "${name}"`) as never;
    this.storeChanges(frame, batch);
    this.end(frame);
    if (live.skipped) return { result: live, order: this.log.add('step.skipped', { name, path }).sequence };
    const { sequence } = this.log.add(
      'step.completed',
      // Only redaction reads the mark.
      { name, path, ...result, ...(isPassedOn && this.log.head.redact && { isPassedOn }) },
      { similar: watcherOf(frame)?.input },
    );
    return { result, order: sequence };
  }

  failed(frame: StepFrame, error: StepExecutionError, isHandled: boolean): StepExecutionError {
    const payload = {
      ...this.storeFailure(frame, error),
      name: frame.name,
      path: frame.path.text,
      isHandled,
      ...(frame.undoes !== undefined && { undoes: frame.undoes.text }),
    };
    this.end(frame);
    this.log.add('step.failed', payload);
    return toStepError(payload);
  }

  caught(frame: StepFrame, error: StepExecutionError): StepExecutionError {
    const payload = { ...address(frame), ...this.storeFailure(frame, error) };
    this.log.add('step.caught', payload);
    return toStepError(payload);
  }

  recallCaught({ path, attempt }: StepFrame): StepExecutionError | undefined {
    const entry = this.replay.noteAt(path.text, attempt, 'step.caught');
    return entry && toStepError(this.revive(entry));
  }

  cancelled(frame: StepFrame): void {
    const { name, path, cancellation } = frame;
    this.storeChanges(frame, this.batchAt(frame), true);
    this.end(frame);
    if (cancellation.reason?.kind !== 'replay' && !this.replay.steps.get(path.text)?.isCancelled)
      this.log.add('step.cancelled', { name, path: path.text });
  }

  report(frame: StepFrame, type: 'step.progress', payload: Dictionary): void {
    this.log.add(type, { ...address(frame), ...payload }, { isUrgent: true });
  }

  loggerFor(frame: StepFrame): RunLogger {
    return stepLogger(this.logging, this.log, frame);
  }

  openContext({ text: path, isRoot }: StepPath, given?: Dictionary): Dictionary {
    const { writer, compaction } = this.log;
    const former = writer.revive(compaction.contexts.get(path), ['context']) as Dictionary | undefined;
    const context = given ?? former ?? {};
    if (former && given && former !== given)
      Object.defineProperties(given, Object.getOwnPropertyDescriptors(former));
    writer.valueTable.openContext(path, context, former);
    compaction.contexts.set(path, context);
    if (isRoot && !former) this.fillFirstContext(context);
    if (given) this.values.finder.checkLater([given]);
    return context;
  }

  beforeWork(frame: StepFrame, callsHost: boolean): Promise<void> | undefined {
    const { replay } = this;
    this.failIfOverflowed(frame);
    if (replay.stops > 0) this.failIfKeepsStopping(frame);
    if (replay.overlapped.delete(frame.path.text)) this.loggerFor(frame).warn(OVERLAP_WARNING);
    // A run that could not be stored is aborted in memory only. Its compensations must not call bindings.
    if (callsHost && !this.log.takesEvents) return NEVER;
    // If the write fails, the run is dropped from memory, so the step must never go on.
    return callsHost || replay.stopsWithoutProgress >= STOPS_BEFORE_STORING_EACH_STEP
      ? this.log.commit()?.catch(() => NEVER)
      : undefined;
  }

  /** The run's output as it is stored. */
  keepOutput(output: unknown): unknown {
    const batch = this.values.newBatch();
    const kept = batch.converter.convert(output, 'The output');
    this.values.store(batch);
    return kept;
  }

  /** Before the run leaves memory: stores changes that a binding made to a value after its step had ended. */
  checkEverything(): void {
    // A waiting function is called again on resuming, so its changes must be known as its own, and left out.
    this.values.finder.checkOpen();
    const { entries, contexts } = this.log.compaction;
    const held = entries.flatMap(({ payload }) => VALUE_MEMBERS.map((member) => payload[member]));
    const live = [...held, ...contexts.values()].map((slot) => this.log.writer.valueTable.ifRevived(slot));
    this.values.finder.checkLater(live.filter(isObject));
    this.values.completeCheckpoint({ mayWait: false });
  }

  /** Stores what the step has changed, and gives what its event has to say of the error. */
  private storeFailure(frame: StepFrame, error: StepExecutionError): Dictionary {
    const { originalError } = error;
    const batch = this.batchAt(frame);
    const keep = (thrown: unknown) => storableError(thrown, batch.converter);
    const element = failedElements.get(originalError as Error);
    failedElements.delete(originalError as Error);
    const payload = {
      ...element,
      error: describeFailure(error),
      cause: keep(originalError),
      ...(error.error !== originalError && error.error !== error && { caught: keep(error.error) }),
      at: sourcePositions.get(originalError as Error)?.(),
    };
    this.storeChanges(frame, batch, true);
    return payload;
  }

  private fillFirstContext(context: Dictionary): void {
    const first = this.log.writer.revive(this.log.givenAtStart('context'), ['context']);
    if (!first) return;
    // A copy, so that later changes inside it count as those of `$context`, and not of the start.
    Object.defineProperties(context, Object.getOwnPropertyDescriptors(storableCopy(first, 'The context')));
    this.log.addChanges('', [[context, contentOf(context, 'object')]]);
  }

  private revive(entry: Entry): Dictionary {
    return mapValues(entry.payload, (value, member) => this.log.writer.revive(value, namesOf(entry, member)));
  }

  private noteInput(frame: StepFrame, input: unknown): void {
    const watcher = watcherOf(frame);
    if (watcher) watcher.input = input;
  }

  private end(frame: StepFrame): void {
    const watcher = watcherOf(frame);
    if (watcher) watcher.hasEnded = true;
    this.replay.calls.delete(frame.path.text);
  }

  private batchAt(frame: StepFrame): WriteBatch {
    const { context, outputs, originalInput } = watcherOf(frame)?.scope.bindings ?? ({} as Dictionary);
    const isInLoop = frame.index !== undefined || frame.iteration !== undefined;
    return this.values.newBatch(
      { $context: context, $outputs: outputs, $originalInput: originalInput },
      { isStrict: !isInLoop },
    );
  }

  /** Stores in-place changes by this step and those around it, since a replay will skip the code that made them. */
  private storeChanges(frame: StepFrame, batch: WriteBatch, isFailing = false): void {
    for (let watcher = watcherOf(frame); watcher; watcher = watcher.parent) {
      watcher.close(isFailing);
      recordOutputsChanges(watcher, this.log);
    }
    if (isFailing) this.values.storeOrWarn(batch);
    else this.values.store(batch);
  }

  private failIfOverflowed({ path }: StepFrame): void {
    const { overflowed } = this.replay;
    if (overflowed.size > 0 && overflowed.delete(path.text)) throw quotaExceeded();
  }

  private failIfKeepsStopping(frame: StepFrame): void {
    const { replay } = this;
    const step = replay.steps.get(frame.path.text);
    const isResumed = step && this.wasInFlight(frame);
    if (Math.max(replay.stopsWithoutProgress, isResumed ? replay.stops - step.stopsBefore : 0) < MOST_STOPS)
      return;
    replay.stopsWithoutProgress = STOPS_BEFORE_STORING_EACH_STEP;
    throw codedError(`The worker stopped ${MOST_STOPS} times in a row while this step ran`, 'TOO_MANY_STOPS');
  }
}
