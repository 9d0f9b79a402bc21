import { StepPath } from '../../steps/state/step-path.js';
import type { Entry } from '../../store/events/format.js';
import { STEP_ENDS } from '../../store/events/format.js';

/** A step that was running at this many stops of the worker in a row is taken for their cause, and fails. */
export const MOST_STOPS = 10;

/** What the events say of one step. */
interface StepRecord {
  /** The event that ended it. */
  outcome?: Entry;
  attempt: number;
  isCancelled: boolean;
  resumes: number;
  /** How often the run had been stopped when the step, or a step inside it, last got further. */
  stopsBefore: number;
}

/** What the events say of the `run.once` and `run.waitFor` calls of one step's function, by the name of the call. */
interface CallRecords {
  settled: Map<string, Entry>;
  /** By attempt, then by call. */
  waits: Map<number, Map<string, Entry>>;
}

const OUTCOMES = ['step.completed', 'step.skipped', 'step.failed'];
const NOTES = [
  'step.started',
  'step.expanded',
  'step.deadline',
  'step.retrying',
  'step.caught',
  'step.waiting',
  'signal.taken',
];
/** Events about a pass of a loop. They get no `StepRecord`. */
const LOOP_NOTES = ['step.element', 'loop.passed'];
const OTHERS = [
  'run.started',
  'run.admitted',
  'run.interrupted',
  'run.cleared',
  'run.cancelling',
  'run.compensating',
  'signal.received',
  'step.cancelled',
  'step.settled',
  'step.overlapped',
  'step.overflowed',
  'outputs.changed',
];

const isReopening = ({ type, payload }: Entry) =>
  type === 'run.forked' || (type === 'run.resumed' && payload.from === 'failed');

export const isNeededForReplay = (entry: Entry) =>
  isReopening(entry) || [OUTCOMES, NOTES, LOOP_NOTES, OTHERS].some((types) => types.includes(entry.type));

const isInOnFailure = (path: string) => StepPath.parse(path).segments[0]?.kind === 'handler';

const noteKey = (path: string, attempt: number, type: string) => `${path} ${attempt} ${type}`;

/** Looks up what a run's events say of each step, so that a resumed run can skip what it has done. */
export class ReplayIndex {
  readonly steps = new Map<string, StepRecord>();
  readonly calls = new Map<string, CallRecords>();
  /** By the path of a step: what was done in it to `$outputs` itself. */
  readonly outputChanges = new Map<string, Entry[]>();
  /** The steps whose in-place changes may be stored already, and so be made twice if they run again. */
  readonly overlapped = new Set<string>();
  /** The steps whose data did not fit into storage, and that have yet to fail for it. */
  readonly overflowed = new Set<string>();
  /** How often the worker has stopped while the run was working. */
  stops = 0;
  /** How many of those came in a row, with nothing achieved between them. */
  stopsWithoutProgress = 0;
  isCancelled = false;
  isCompensating = false;
  /** The paths of the steps whose compensation has begun. */
  private readonly undone: StepPath[] = [];
  private readonly notes = new Map<string, Entry>();
  /** The steps and attempts in which something has happened. The whole run is the empty path. */
  private readonly entered = new Set<string>();
  private isCleared = false;

  constructor(entries: Entry[]) {
    for (const entry of entries) this.read(entry);
  }

  noteAt(path: string, attempt: number, type: string): Entry | undefined {
    return this.notes.size > 0 ? this.notes.get(noteKey(path, attempt, type)) : undefined;
  }

  hasEntered({ text }: StepPath): boolean {
    return this.entered.has(text);
  }

  /** Whether a step was undone that `resume` would build on. */
  get isCompensated(): boolean {
    const isInHandledFailure = ({ parent, last }: StepPath) =>
      (last?.kind === 'step' || last?.kind === 'pass') && this.isHandledFailure(parent as StepPath);
    // A `parallel` also undoes its steps before a retry or a `catch`. Nothing builds on those.
    return this.undone.some((path) => !path.chain.some(isInHandledFailure));
  }

  read(entry: Entry): void {
    const { type, payload } = entry;
    if (type === 'run.interrupted') this.countStop();
    else if (type === 'run.cleared') this.isCleared = true;
    else if (type === 'step.overlapped') this.overlapped.add(payload.path as string);
    else if (type === 'step.overflowed') this.overflowed.add(payload.path as string);
    else if (type === 'run.cancelling') this.isCancelled = true;
    else if (type === 'run.compensating') this.isCompensating = true;
    else if (isReopening(entry)) this.reopen(payload);
    else if (type === 'outputs.changed')
      this.outputChanges.set(payload.step as string, [
        ...(this.outputChanges.get(payload.step as string) ?? []),
        entry,
      ]);
    else if (payload.call !== undefined) this.readCall(entry);
    else if (LOOP_NOTES.includes(type)) this.readNote(entry);
    else if (type === 'step.cancelled' || OUTCOMES.includes(type) || NOTES.includes(type))
      this.readStep(entry);
  }

  private countStop(): void {
    if (!this.isCleared)
      [this.stops, this.stopsWithoutProgress] = [this.stops + 1, this.stopsWithoutProgress + 1];
    this.isCleared = false;
  }

  private readNote(entry: Entry): void {
    const { path, attempt = 1 } = entry.payload as { path: string; attempt?: number };
    this.notes.set(noteKey(path, attempt, entry.type), entry);
    const own = StepPath.parse(path);
    this.noteProgressIn(entry.type === 'loop.passed' ? own.attempt(attempt) : own.parent);
  }

  private readCall(entry: Entry): void {
    const { path, call, attempt = 1 } = entry.payload as { path: string; call: string; attempt?: number };
    const records: CallRecords = this.calls.get(path) ?? { settled: new Map(), waits: new Map() };
    this.calls.set(path, records);
    if (entry.type === 'step.settled') records.settled.set(call, entry);
    if (entry.type === 'step.waiting')
      records.waits.set(attempt, (records.waits.get(attempt) ?? new Map()).set(call, entry));
    this.noteProgressIn(StepPath.parse(path).attempt(attempt));
  }

  private noteProgressIn(path: StepPath | undefined): void {
    this.stopsWithoutProgress = 0;
    for (let outer = path; outer; outer = outer.parent) {
      this.entered.add(outer.text);
      const step = this.steps.get(outer.text);
      if (step) step.stopsBefore = this.stops;
    }
  }

  private readStep(entry: Entry): void {
    const { type, payload } = entry;
    const { path, attempt = 1 } = payload as { path: string; attempt?: number };
    const step = this.steps.get(path) ?? {
      attempt,
      isCancelled: false,
      resumes: 0,
      stopsBefore: this.stops,
    };
    this.steps.set(path, step);
    step.attempt = Math.max(step.attempt, attempt);
    step.isCancelled = type === 'step.cancelled';
    if (STEP_ENDS.includes(type)) this.overflowed.delete(path);
    if (OUTCOMES.includes(type)) step.outcome = entry;
    else this.notes.set(noteKey(path, attempt, type), entry);
    this.noteProgressIn(StepPath.parse(path).parent);
    if (type !== 'step.started') return;
    step.stopsBefore = this.stops;
    if (payload.undoes) this.undone.push(StepPath.parse(payload.undoes as string));
  }

  /** Whether this step, or this attempt of it, has failed and the run went on. */
  private isHandledFailure({ last, parent, text }: StepPath): boolean {
    const [path, attempt] = last?.kind === 'attempt' ? [(parent as StepPath).text, last.number] : [text, 1];
    const outcome = this.steps.get(path)?.outcome;
    return (
      outcome?.payload.isHandled === true ||
      this.noteAt(path, attempt, 'step.retrying') !== undefined ||
      (this.noteAt(path, attempt, 'step.caught') !== undefined && outcome?.type !== 'step.failed')
    );
  }

  /** So that the step itself runs again, and not only its `catch`. Its successful `run.once` results are kept. */
  private forgetFailures(path: string, step: StepRecord): void {
    step.resumes++;
    this.notes.delete(noteKey(path, step.attempt, 'step.caught'));
    const settled = this.calls.get(path)?.settled;
    for (const [call, { payload }] of settled ?? []) if ('cause' in payload) settled?.delete(call);
  }

  /** For `resume` or a fork: forgets the failures that ended the run, and the deadlines of the steps that had not ended. */
  private reopen({ hasNewInput, keepsFailures }: Entry['payload']): void {
    [this.isCompensating, this.stopsWithoutProgress] = [false, 0];
    if (hasNewInput) this.entered.clear();
    if (!keepsFailures)
      for (const [key, { payload }] of this.notes)
        if (isInOnFailure(payload.path as string)) this.notes.delete(key);
    for (const [path, step] of this.steps) {
      if (keepsFailures && (step.outcome || step.isCancelled)) continue;
      if (isInOnFailure(path)) this.steps.delete(path);
      if (isInOnFailure(path) || hasNewInput) this.calls.delete(path);
      const ending = step.outcome;
      if (ending && (ending.type !== 'step.failed' || ending.payload.isHandled)) continue;
      Object.assign(step, { outcome: undefined, isCancelled: false, stopsBefore: this.stops });
      this.calls.get(path)?.waits.clear();
      if (ending) this.forgetFailures(path, step);
      for (const type of ['step.deadline', 'step.waiting'])
        this.notes.delete(noteKey(path, step.attempt, type));
    }
  }
}
