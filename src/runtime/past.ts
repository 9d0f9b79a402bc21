import type { StoredEvent } from '../store/schema.js';

/** What the events say of one step. */
interface StepRecord {
  /** The sequence number of the event that ended it. */
  outcome?: number;
  attempt: number;
  isCancelled: boolean;
  revivals: number;
  /** How often the run had been stopped when the step's latest attempt started. */
  stopsBefore: number;
}

const OUTCOMES = ['step.completed', 'step.skipped', 'step.failed'];
const NOTES = [
  'step.started',
  'step.expanded',
  'step.deadline',
  'step.retrying',
  'step.waiting',
  'signal.taken',
];

const noteKey = (path: string, attempt: number, type: string) => `${path} ${attempt} ${type}`;

/** An index of a run's events, for its replay. */
export class Past {
  readonly steps = new Map<string, StepRecord>();
  /** How often the worker has stopped while the run was working. */
  stops = 0;
  /** How many of those came in a row, with nothing achieved between them. */
  fruitlessStops = 0;
  isCancelled = false;
  isUnwinding = false;
  /** The paths of the steps whose compensation has begun. */
  private readonly undone: string[] = [];
  private readonly notes = new Map<string, number>();
  private readonly events: StoredEvent[];

  constructor(events: StoredEvent[]) {
    this.events = events;
    for (let sequence = 1; sequence < events.length; sequence++) this.read(sequence);
  }

  noteAt(path: string, attempt: number, type: string): number | undefined {
    return this.notes.get(noteKey(path, attempt, type));
  }

  /** Whether going on from the failed step would build on a step that has been undone. */
  get isCompensated(): boolean {
    const prefixesOf = (path: string) => [...path.matchAll(/[/[]/g)].map(({ index }) => path.slice(0, index));
    // A `parallel` undoes its steps even where the run goes on, or tries again.
    return this.undone.some((path) => !prefixesOf(path).some((prefix) => this.isLeftBehind(prefix)));
  }

  /** Takes in one more event. */
  read(sequence: number): void {
    const { type, payload } = this.events[sequence] as StoredEvent;
    if (type === 'run.interrupted')
      [this.stops, this.fruitlessStops] = [this.stops + 1, this.fruitlessStops + 1];
    else if (type === 'run.cancelling') this.isCancelled = true;
    else if (type === 'run.compensating') this.isUnwinding = true;
    else if (type === 'run.forked' || (type === 'run.resumed' && payload.from === 'failed')) this.revive();
    else if (type === 'step.cancelled' || OUTCOMES.includes(type) || NOTES.includes(type))
      this.readStep(sequence);
  }

  private readStep(sequence: number): void {
    const { type, payload } = this.events[sequence] as StoredEvent;
    const { path, attempt = 1 } = payload as { path: string; attempt?: number };
    const step = this.steps.get(path) ?? {
      attempt,
      isCancelled: false,
      revivals: 0,
      stopsBefore: this.stops,
    };
    this.steps.set(path, step);
    this.fruitlessStops = 0;
    step.attempt = Math.max(step.attempt, attempt);
    step.isCancelled = type === 'step.cancelled';
    if (OUTCOMES.includes(type)) step.outcome = sequence;
    else this.notes.set(noteKey(path, attempt, type), sequence);
    if (type !== 'step.started') return;
    step.stopsBefore = this.stops;
    if (payload.undoes) this.undone.push(payload.undoes as string);
  }

  /** Whether this step, or this attempt of it, has failed and the run went on. */
  private isLeftBehind(prefix: string): boolean {
    const [path = '', attempt = 1] = prefix.split(/#(\d+)$/);
    const ending = this.events[this.steps.get(path)?.outcome ?? -1];
    return (
      ending?.payload.isHandled === true || this.noteAt(path, Number(attempt), 'step.retrying') !== undefined
    );
  }

  /** Forgets the failures that ended the run, and the deadlines of the steps that they cut short. */
  private revive(): void {
    [this.isUnwinding, this.fruitlessStops] = [false, 0];
    for (const key of this.notes.keys()) if (key.startsWith('!')) this.notes.delete(key);
    for (const [path, step] of this.steps) {
      if (path.startsWith('!')) this.steps.delete(path);
      const ending = step.outcome === undefined ? undefined : this.events[step.outcome];
      if (ending && (ending.type !== 'step.failed' || ending.payload.isHandled)) continue;
      Object.assign(step, { outcome: undefined, isCancelled: false, stopsBefore: this.stops });
      if (ending) step.revivals++;
      for (const type of ['step.deadline', 'step.waiting'])
        this.notes.delete(noteKey(path, step.attempt, type));
    }
  }
}
