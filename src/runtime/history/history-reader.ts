import type { Cancel, Clock } from '../../platform/clock.js';
import { EventReader } from '../../store/events/event-reader.js';
import type { ShownEvent } from '../../store/events/format.js';
import { holdsSecrets, shownEvents } from '../../store/events/forms.js';
import { EventViewer, isShownAsStored } from '../../store/events/shown-events.js';
import { readEvents, withEvents } from '../../store/queries.js';
import type { RunHead } from '../../store/schema.js';
import { isFinished } from '../../store/status.js';
import type { Reading } from '../../store/transaction.js';
import type { RunEvent } from '../types.js';
import { evaluateIfFew } from './run.js';

/** How long a run's earlier events stay in memory after the last read. */
const KEPT_MS = 30_000;

interface CachedReader {
  reader: EventReader;
  cancelExpiry: Cancel;
}

/** Reads a run's events from some point on. Their values can refer to earlier events, which are cached for watchers. */
export class HistoryReader {
  private readonly followed = new Map<string, CachedReader>();

  constructor(private readonly clock: Clock) {}

  /** The events from the sequence number `first` on. */
  async read(transaction: Reading, head: RunHead, first: number): Promise<RunEvent[]> {
    const shown = await this.readShown(transaction, head, first);
    evaluateIfFew(shown.map(({ payload }) => payload));
    return shown.map(({ type, timestamp, payload }, index) => ({
      runId: head.id,
      sequence: first + index,
      type,
      timestamp,
      payload,
    }));
  }

  private async readShown(transaction: Reading, head: RunHead, first: number): Promise<ShownEvent[]> {
    const events = await readEvents(transaction, head, first);
    if (events.length === 0 || (!holdsSecrets(head) && events.every(isShownAsStored))) return events;
    if (!head.format) return shownEvents(await withEvents(transaction, head)).slice(first);
    // Redacting rewrites all events of a run, so a reader from before that is of no use.
    const key = `${head.id} ${head.isRedacted}`;
    const reader = this.followed.get(key)?.reader ?? new EventReader();
    const from = reader.sequence;
    if (from < first + events.length) {
      // The caller may change `events`, so a reader that stays cached gets its own copy from the database.
      const unread =
        isFinished(head.status) && from === first ? events : await readEvents(transaction, head, from);
      reader.readAll(unread.slice(reader.sequence - from));
    }
    this.keep(key, isFinished(head.status) ? undefined : reader);
    const viewer = new EventViewer(reader, head);
    return events.map((event, index) =>
      isShownAsStored(event) && !viewer.censor ? event : viewer.show(event, first + index),
    );
  }

  forgetAll(): void {
    for (const key of this.followed.keys()) this.keep(key, undefined);
  }

  private keep(key: string, reader: EventReader | undefined): void {
    this.followed.get(key)?.cancelExpiry();
    this.followed.delete(key);
    if (reader)
      this.followed.set(key, {
        reader,
        cancelExpiry: this.clock.after(KEPT_MS, () => this.followed.delete(key)),
      });
  }
}
