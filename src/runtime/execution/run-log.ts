import type { Cancel } from '../../platform/clock.js';
import { DUE_NOW } from '../../platform/host.js';
import type { Platform } from '../../platform/platform.js';
import { propagateEnd } from '../../store/attachments/links.js';
import { EventReader } from '../../store/events/event-reader.js';
import { EventWriter } from '../../store/events/event-writer.js';
import { type Entry, findGiven } from '../../store/events/format.js';
import { withoutSecrets } from '../../store/events/forms.js';
import type { RunHead, Snapshot, StoredDefinition, StoredEvent, Summary } from '../../store/schema.js';
import { isFinished, type RunStatus } from '../../store/status.js';
import { type Commit, type Work, wholeRun } from '../../store/writer.js';
import type { Content } from '../../values/content.js';
import type { Home } from '../../values/graph/packed.js';
import type { Change } from '../history/changes.js';
import { toRun } from '../history/run.js';
import { nextSummary, summaryOf } from '../history/summary.js';
import type { Run } from '../types.js';
import { Compaction } from './compaction.js';
import { findOverflowingStep } from './overflow.js';

/** How long an event that nobody waits for may stay unstored. */
const FLUSH_MS = 20;
const CHANGING_FIELDS = ['status', 'dueAt', 'summary', 'hold', 'hasChildren'] as const;

/** What a log needs of the database. */
export interface Store {
  platform: Platform;
  /** If the run has become due sooner, it resolves only once something will wake the worker then. */
  write(commit: Commit, change: Change, isDueSooner: boolean, ended?: () => Run): Promise<void>;
  readEvents(head: RunHead): Promise<StoredEvent[]>;
}

/** As much of a stored run as is needed to resume it. */
export interface LoadedRun {
  head: RunHead;
  snapshot?: Snapshot;
  /** Those after the snapshot. */
  events: StoredEvent[];
  definition?: StoredDefinition;
  /** `outdated`: the database has the run, but in an earlier format. */
  state: 'new' | 'stored' | 'outdated';
}

interface LogHooks {
  onEvent(entry: Entry): void;
  /** Before each write. It may add events, or return a promise to delay the write, and is then called again. */
  beforeWrite(): Promise<void> | undefined;
  /** Before the first write of a run that has not ended. */
  lock(): Promise<void> | undefined;
  onFailure(refusal: unknown): void;
}

/** The events and the head (status, due time and so on) of a run in memory. Changes gather here until `commit`. */
export class RunLog {
  readonly platform: Platform;
  readonly head: RunHead;
  readonly writer: EventWriter;
  readonly compaction: Compaction;
  /** What was stored when the run was loaded. */
  readonly loaded: Entry[];
  hooks: LogHooks | undefined;
  private readonly definition: StoredDefinition | undefined;
  /** From the sequence number `firstInMemory` on. */
  private readonly events: StoredEvent[];
  private readonly firstInMemory: number;
  private storedCount: number;
  private stored: RunHead | undefined;
  private isOutdated: boolean;
  private hasSnapshot: boolean;
  /** The latest commit. Once one has failed so do all after it, and the host is not called again. */
  private committing: Promise<void> | undefined;
  private hasQueuedCommit = false;
  private cancelFlush: Cancel | undefined;
  private isClosed = false;
  private also: Work[] = [];
  private pinnedStart: number | undefined;

  constructor(
    { head, snapshot, events, definition, state }: LoadedRun,
    private readonly store: Store,
  ) {
    const reader = new EventReader(snapshot).readAll(events);
    this.head = { ...head, summary: head.summary ?? summaryOf({ ...head, events }) };
    this.events = events;
    this.firstInMemory = reader.sequence - events.length;
    this.loaded = reader.entries;
    this.writer = EventWriter.after(reader, head.redact);
    this.compaction = new Compaction(this.writer, reader.entries, new Map(reader.graph.contexts), snapshot);
    this.platform = store.platform;
    this.definition = definition;
    this.storedCount = state === 'new' ? 0 : reader.sequence;
    this.stored = state === 'new' ? undefined : { ...this.head };
    this.isOutdated = state === 'outdated';
    this.hasSnapshot = snapshot !== undefined;
  }

  /** If not, the run has ended or left memory, and what it does now would leave no record. */
  get takesEvents(): boolean {
    return !this.isClosed;
  }

  get isStored(): boolean {
    return this.stored !== undefined;
  }

  /** Retention never removes such a run, so if it is missing, the database was cleared. */
  get isStoredUnfinished(): boolean {
    return this.stored !== undefined && !isFinished(this.stored.status);
  }

  /** A first step can read this before it has an event. That event then gets this timestamp, so that the two agree. */
  get startedAt(): number {
    this.pinnedStart ??= this.head.summary?.startedAt ?? this.platform.now();
    return this.pinnedStart;
  }

  /** The run's input or first context. Pass it to `writer.revive`, since it may still be in stored form. */
  givenAtStart(member: 'input' | 'context'): unknown {
    return findGiven(this.compaction.entries, member)?.payload[member];
  }

  get lastTimestamp(): number | undefined {
    return (this.events.at(-1) ?? this.loaded.at(-1))?.timestamp;
  }

  /**
   * Adds an event. It is written soon, except for a run that was never stored: that may yet end in one write, and waits
   * unless `isUrgent`. A value is stored as its difference from `similar`, if that is shorter.
   */
  add(
    type: string,
    payload: Entry['payload'],
    options: { isUrgent?: boolean; similar?: unknown } = {},
  ): Entry {
    const isFirstOfSteps = this.head.summary?.startedAt === undefined && type.startsWith('step.');
    const timestamp = isFirstOfSteps ? this.startedAt : this.platform.now();
    const entry = { sequence: this.writer.sequence, type, timestamp, payload };
    if (this.isClosed) return entry;
    this.append(this.writer.write(entry, options.similar), options.isUrgent);
    this.compaction.add(entry);
    this.head.summary = nextSummary(this.head.summary as Summary, entry, this.writer);
    this.hooks?.onEvent(entry);
    return entry;
  }

  addChanges(home: Home, changed: [object, Content][]): void {
    if (!this.isClosed) this.append(this.writer.writeChanges(home, changed, this.platform.now()));
  }

  setState(status: RunStatus, dueAt: number | undefined): void {
    if (this.isClosed) return;
    this.head.status = status;
    if (dueAt === undefined) delete this.head.dueAt;
    else this.head.dueAt = dueAt;
    if (isFinished(status)) this.head.keptSince = this.platform.now();
    else delete this.head.keptSince;
    if (this.stored) this.flushSoon();
  }

  /** Adds `work` to the transaction that stores the events so far. */
  alsoCommit(work: Work): void {
    if (!this.isClosed) this.also.push(work);
  }

  commit(): Promise<void> | undefined {
    if (this.hasQueuedCommit) return this.committing;
    if (this.storedCount === this.count && !this.hasNewState()) return undefined;
    this.hasQueuedCommit = true;
    const before = this.committing ?? (isFinished(this.head.status) ? undefined : this.hooks?.lock());
    this.committing = Promise.resolve(before).then(() => this.write());
    this.committing.catch((refusal) => this.hooks?.onFailure(refusal));
    return this.committing;
  }

  /** Adds the last event and stores it. Whatever comes later is dropped. */
  async end(status: RunStatus, payload: Entry['payload']): Promise<void> {
    const ending = this.add(`run.${status}`, payload);
    const { id, lane, parent, hasChildren } = this.head;
    if (lane || parent || hasChildren) {
      const handed = this.endingForParents(ending);
      this.alsoCommit((transaction) => propagateEnd(transaction, id, handed));
    }
    this.setState(status, undefined);
    this.close();
    await this.commit();
  }

  /**
   * After a commit has not fitted into storage: stores one small event in its place, which names the step that had the
   * most to store. That step fails when the run goes on. Says whether it did. A step is not `blamed`
   * twice in a row: if even its failure does not fit, that would go round without a pause.
   */
  async markOverflow(blamed: Set<unknown>): Promise<boolean> {
    const { stored, storedCount: last } = this;
    const step = findOverflowingStep(this.events.slice(last - this.firstInMemory));
    if (!step || blamed.has(step.path) || !stored || !this.isStoredUnfinished || this.isOutdated)
      return false;
    const { id, status, dueAt } = stored;
    const events = [{ type: 'step.overflowed', timestamp: this.platform.now(), payload: step }];
    const commit = { chunk: { runId: id, last, events }, continues: { runId: id, last: last - 1 } };
    await this.store.write(commit, { id, first: last, last, status, dueAt }, false);
    // In memory it may have ended, which a caller must not be told.
    Object.assign(this.head, { status, dueAt });
    return true;
  }

  close(): void {
    this.isClosed = true;
    this.cancelFlush?.();
  }

  /** Only for a run that was not loaded from a snapshot. */
  toRun(): Run {
    return toRun({ ...this.head, events: this.events });
  }

  private get count(): number {
    return this.firstInMemory + this.events.length;
  }

  /** The last event with its secrets, which a parent needs. The run's own events lose them when it ends. */
  private endingForParents(ending: Entry): StoredEvent | undefined {
    const { writer, head } = this;
    if (writer.secrets.all.length === 0) return undefined;
    return new EventWriter(head.redact).inherit(writer.secretsFor(ending.payload)).write(ending);
  }

  private append(event: StoredEvent, isUrgent = false): void {
    this.events.push(event);
    if (isUrgent || this.committing || this.stored) this.flushSoon();
  }

  private hasNewState(): boolean {
    const { stored, head } = this;
    return !stored || CHANGING_FIELDS.some((field) => stored[field] !== head[field]);
  }

  private flushSoon(): void {
    this.cancelFlush ??= this.platform.after(FLUSH_MS, () => {
      this.cancelFlush = undefined;
      void this.commit();
    });
  }

  private async write(): Promise<void> {
    const prepare = () => (this.isClosed ? undefined : this.hooks?.beforeWrite());
    for (let waiting = prepare(); waiting; waiting = prepare()) await waiting;
    this.hasQueuedCommit = false;
    const { stored, storedCount: first } = this;
    const head = { ...this.head };
    const last = this.count - 1;
    if (first > last && !this.hasNewState()) return;
    const also = this.also.splice(0);
    const hasEnded = isFinished(head.status);
    const hasSecrets = hasEnded && head.redact !== undefined && this.writer.secrets.all.length > 0;
    const commit = hasSecrets ? await this.redactedCommit(head) : this.nextCommit(head);
    // A run in the old format may have its events in its head, and so no chunk to look for.
    if (this.isStoredUnfinished)
      commit.continues = { runId: head.id, last: this.isOutdated ? undefined : first - 1 };
    if (also.length > 0) commit.also = also;
    if (hasEnded && this.hasSnapshot) commit.snapshot = null;
    if (!hasEnded) commit.snapshot = this.compaction.takeSnapshot(head.id, head.dueAt !== DUE_NOW);
    const wasDueAt = stored?.dueAt ?? Infinity;
    const isDueSooner = wasDueAt > this.platform.now() && (head.dueAt ?? Infinity) < wasDueAt;
    const change = { id: head.id, first, last, status: head.status, dueAt: head.dueAt };
    const isWhole = hasEnded && this.firstInMemory === 0;
    this.hasSnapshot ||= Boolean(commit.snapshot);
    await this.store.write(commit, change, isDueSooner, isWhole ? () => this.toRun() : undefined);
    [this.storedCount, this.stored, this.isOutdated] = [last + 1, head, false];
  }

  private nextCommit(head: RunHead): Commit {
    // Retention may remove a finished run at any time, so one that is resumed is written whole.
    if (!this.isStoredUnfinished || this.isOutdated) return this.wholeCommit(head, [...this.events]);
    const events = this.events.slice(this.storedCount - this.firstInMemory);
    return {
      head: this.hasNewState() ? head : undefined,
      chunk: events.length > 0 ? { runId: head.id, last: this.count - 1, events } : undefined,
    };
  }

  /** A run that has ended no longer needs its hidden values, so all its events are replaced. */
  private async redactedCommit(head: RunHead): Promise<Commit> {
    const earlier = this.firstInMemory > 0 ? await this.store.readEvents(head) : [];
    const all = [...earlier.slice(0, this.firstInMemory), ...this.events];
    const { events, ...changes } = withoutSecrets({ ...head, events: all }) ?? { events: all };
    return this.wholeCommit({ ...head, ...changes }, events);
  }

  private wholeCommit(head: RunHead, events: StoredEvent[]): Commit {
    return { ...wholeRun({ ...head, events }), definition: this.definition, replaces: this.isStored };
  }
}
