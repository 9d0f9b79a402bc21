import { redactEvents } from '../store/redaction.js';
import type { RunHead, StoredDefinition, StoredEvent } from '../store/schema.js';
import { Secrets } from '../store/secrets.js';
import { isFinished, type RunStatus } from '../store/status.js';
import type { Commit } from '../store/writer.js';
import type { Change } from './changes.js';
import { toRun } from './run.js';
import type { Run } from './types.js';

/** How long an event that nobody waits for may stay unstored. */
const FLUSH_MS = 20;

/** Stores a commit. If the run has become due sooner, it resolves only once something will wake the worker then. */
export type Store = (
  commit: Commit,
  change: Change,
  isDueSooner: boolean,
  ended?: () => Run,
) => Promise<void>;

interface LogHooks {
  onEvent(event: StoredEvent): void;
  /** Before each write. It may add events. */
  beforeWrite(): void;
  /** Before the first write of a run that has not ended. */
  lock(): Promise<void> | undefined;
  onFailure(refusal: unknown): void;
}

/** The events and the head of the run that this runtime holds. They gather in memory until a commit. */
export class RunLog {
  readonly head: RunHead;
  readonly events: StoredEvent[];
  readonly secrets: Secrets | undefined;
  hooks: LogHooks | undefined;
  private readonly store: Store;
  private readonly definition: StoredDefinition | undefined;
  private storedCount: number;
  private stored: Pick<RunHead, 'status' | 'dueAt'> | undefined;
  /** The latest commit. Once one has failed so do all after it, and the host is not called again. */
  private committing: Promise<void> | undefined;
  private hasQueuedCommit = false;
  private flushTimer: ReturnType<typeof setTimeout> | undefined;
  private isClosed = false;

  constructor(
    { events, ...head }: RunHead & { events: StoredEvent[] },
    isStored: boolean,
    store: Store,
    definition?: StoredDefinition,
  ) {
    this.head = head;
    this.events = events;
    this.secrets = head.redact && new Secrets(head.redact, events);
    this.store = store;
    this.definition = definition;
    this.storedCount = isStored ? events.length : 0;
    this.stored = isStored ? { ...head } : undefined;
  }

  get isStored(): boolean {
    return this.stored !== undefined;
  }

  get storedStatus(): RunStatus | undefined {
    return this.stored?.status;
  }

  /** Returns the event's sequence number. A run that may yet be one write is not written for it, unless it is `urgent`. */
  add(type: string, payload: StoredEvent['payload'], isUrgent = false): number {
    if (this.isClosed) return -1;
    const event = { type, timestamp: Date.now(), payload };
    this.secrets?.cover(event);
    this.events.push(event);
    this.hooks?.onEvent(event);
    if (isUrgent || this.committing || this.stored) this.flushSoon();
    return this.events.length - 1;
  }

  setState(status: RunStatus, dueAt: number | undefined): void {
    if (this.isClosed) return;
    this.head.status = status;
    if (dueAt === undefined) delete this.head.dueAt;
    else this.head.dueAt = dueAt;
    if (isFinished(status)) this.head.keptSince = Date.now();
    else delete this.head.keptSince;
    if (this.stored) this.flushSoon();
  }

  commit(): Promise<void> | undefined {
    if (this.hasQueuedCommit) return this.committing;
    if (this.storedCount === this.events.length && !this.hasNewState()) return undefined;
    this.hasQueuedCommit = true;
    const before = this.committing ?? (isFinished(this.head.status) ? undefined : this.hooks?.lock());
    this.committing = Promise.resolve(before).then(() => this.write());
    this.committing.catch((refusal) => this.hooks?.onFailure(refusal));
    return this.committing;
  }

  /** Adds the last event and stores it. Whatever comes later is dropped. */
  async end(status: RunStatus, payload: StoredEvent['payload']): Promise<void> {
    this.add(`run.${status}`, payload);
    this.setState(status, undefined);
    this.close();
    await this.commit();
  }

  /** After a commit has failed: ends the run with one small event, which may fit where the rest did not. */
  endWithoutUnstored(payload: StoredEvent['payload']): Promise<void> {
    this.events.length = this.storedCount;
    if (this.storedCount === 0) return Promise.reject(new Error('Not even the start was stored'));
    [this.committing, this.hasQueuedCommit, this.isClosed] = [Promise.resolve(), false, false];
    return this.end('failed', payload);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.flushTimer);
  }

  toRun(): Run {
    return toRun({ ...this.head, events: this.events });
  }

  private hasNewState(): boolean {
    return this.stored?.status !== this.head.status || this.stored.dueAt !== this.head.dueAt;
  }

  private flushSoon(): void {
    this.flushTimer ??= setTimeout(() => {
      this.flushTimer = undefined;
      void this.commit();
    }, FLUSH_MS);
  }

  private async write(): Promise<void> {
    if (!this.isClosed) this.hooks?.beforeWrite();
    this.hasQueuedCommit = false;
    const { stored, storedCount: first } = this;
    const head = { ...this.head };
    const last = this.events.length - 1;
    if (first > last && !this.hasNewState()) return;
    const hasEnded = isFinished(head.status);
    // Retention may remove a finished run at any time, so one that is resumed is written whole.
    const kept = hasEnded ? redactEvents(head, this.events) : this.events;
    // So is one that has ended, and no longer needs its hidden values.
    if (kept !== this.events) head.isRedacted = true;
    const isWhole = !stored || isFinished(stored.status) || kept !== this.events;
    const events = kept.slice(isWhole ? 0 : first);
    const commit: Commit =
      isWhole && hasEnded
        ? { head: { ...head, events } }
        : {
            head: this.hasNewState() ? head : undefined,
            chunk: events.length > 0 ? { runId: head.id, last, events } : undefined,
          };
    if (isWhole) Object.assign(commit, { definition: this.definition, replaces: stored !== undefined });
    const wasDueAt = stored?.dueAt ?? Infinity;
    const isDueSooner = wasDueAt > Date.now() && (head.dueAt ?? Infinity) < wasDueAt;
    const change = { id: head.id, first, last, status: head.status, dueAt: head.dueAt };
    await this.store(commit, change, isDueSooner, hasEnded ? () => this.toRun() : undefined);
    this.storedCount = last + 1;
    this.stored = head;
  }
}
