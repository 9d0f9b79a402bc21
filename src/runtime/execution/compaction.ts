import { StepPath } from '../../steps/state/step-path.js';
import type { EventWriter } from '../../store/events/event-writer.js';
import { type Entry, mapValues } from '../../store/events/format.js';
import type { Snapshot } from '../../store/schema.js';
import { ValueTable } from '../../values/graph/value-table.js';
import { isNeededForReplay, MOST_STOPS } from './replay-index.js';

/** A snapshot is not worth it for fewer new events than this. */
const FEWEST_EVENTS = 100;
/** The estimated bytes of an event without its values. */
const EVENT_WEIGHT = 100;
/** All snapshots together may write this share of the bytes that events do, so the cost of a run stays linear. */
const SHARE = 0.25;
/** The ids of commands are kept to ignore repeats. Those come soon after the original, so only the latest are needed. */
const MOST_COMMANDS = 200;

/** Makes snapshots, in which a loop's state replaces its ended passes, so that resuming does not read all their events. */
export class Compaction {
  /** What a replay needs, and all events since the last snapshot. */
  entries: Entry[];
  readonly commands: Set<string>;
  private readonly ended = new Set<string>();
  private loops = new Map<string, Entry>();
  private lastSequence: number;
  private lastWeight = 0;
  private spent = 0;
  private readonly firstSequence: number;

  constructor(
    private readonly writer: EventWriter,
    entries: Entry[],
    /** By the path of its workflow: each `$context`, as an object or still in stored form. */
    readonly contexts: Map<string, unknown>,
    snapshot?: Snapshot,
  ) {
    this.entries = [];
    this.commands = new Set(snapshot?.commands);
    this.firstSequence = snapshot?.last ?? 0;
    this.lastSequence = this.firstSequence;
    for (const entry of entries) this.add(entry);
  }

  add(entry: Entry): void {
    const { type, payload } = entry;
    const command = type === 'signal.received' ? payload.id : payload.command;
    if (typeof command === 'string') this.commands.add(command);
    if (type === 'loop.passed') this.loops.set(`${payload.path} ${payload.attempt}`, entry);
    else this.entries.push(entry);
  }

  passEnded(path: string, attempt: number, pass: string, state: object): void {
    this.ended.add(pass);
    this.add({ sequence: 0, type: 'loop.passed', timestamp: 0, payload: { path, attempt, input: state } });
  }

  /** A snapshot, if the budget allows. Half of that is saved for when the run waits, and so may have to be reloaded. */
  takeSnapshot(runId: string, isWaiting: boolean): Snapshot | undefined {
    const { valueTable, sequence, secrets } = this.writer;
    const credit =
      (valueTable.packedBytes + (sequence - this.firstSequence) * EVENT_WEIGHT) * SHARE - this.spent;
    const isAffordable = () => this.lastWeight * (isWaiting ? 1 : 2) <= credit;
    if (this.ended.size === 0 || sequence - this.lastSequence < FEWEST_EVENTS || !isAffordable())
      return undefined;

    const kept = this.neededEntries();
    const loops = [...this.loops].filter(([, { payload }]) => !this.hasEnded(payload.path as string));
    const openContexts = [...this.contexts].filter(([path]) => !this.hasEnded(path));
    const packer = new ValueTable(valueTable);
    const pack = (slot: unknown) => packer.pack(this.writer.revive(slot), 0);
    const contexts = openContexts.map(([, context]) => pack(context));
    const needed = [...kept, ...loops.map(([, entry]) => entry)];
    const entries = needed.map((entry) => ({ ...entry, payload: mapValues(entry.payload, pack) }));
    const commands = [...this.commands].slice(-MOST_COMMANDS);
    const labels = packer.labels();
    const count = entries.length + secrets.all.length + commands.length;
    this.lastWeight = packer.packedBytes + labels.ids.length * 8 + count * EVENT_WEIGHT;
    if (!isAffordable()) return undefined;

    valueTable.keepOnly(packer);
    this.entries = kept;
    this.loops = new Map(loops);
    for (const path of this.contexts.keys()) if (this.hasEnded(path)) this.contexts.delete(path);
    this.ended.clear();
    this.spent += this.lastWeight;
    this.lastSequence = sequence;
    const { nextId } = valueTable;
    return {
      runId,
      last: sequence - 1,
      nextId,
      labels,
      contexts,
      entries,
      secrets: [...secrets.all],
      commands,
    };
  }

  private hasEnded(path: string): boolean {
    return StepPath.parse(path).chain.some(({ text }) => this.ended.has(text));
  }

  private neededEntries(): Entry[] {
    const isOver = ({ payload: { path, step = path } }: Entry) =>
      typeof step === 'string' && this.hasEnded(step);
    const spentSignals = new Set(
      this.entries.flatMap((entry) =>
        entry.type === 'signal.taken' && isOver(entry) ? [entry.payload.id] : [],
      ),
    );
    const oldStops = new Set(
      this.entries.filter(({ type }) => type === 'run.interrupted').slice(0, -MOST_STOPS),
    );
    return this.entries.filter(
      (entry) =>
        isNeededForReplay(entry) &&
        !isOver(entry) &&
        !oldStops.has(entry) &&
        !(entry.type === 'signal.received' && spentSignals.has(entry.payload.id)),
    );
  }
}
