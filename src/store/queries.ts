import { previewAdmission, readCollectedStarts } from './attachments/collected-starts.js';
import { above, between, type KeyRange } from './key-ranges.js';
import type { RunHead, StoredEvent } from './schema.js';
import type { Reading } from './transaction.js';

export type StoredRun = RunHead & { events: StoredEvent[] };

/** Greater than any id, since arrays sort after text. */
const AFTER_ALL: never[] = [];

export const chunksOf = (runId: string, first = 0) => between([runId, first], [runId, Infinity]);

/** The events of a run from the sequence number `first` on. */
export async function readEvents(transaction: Reading, head: RunHead, first = 0): Promise<StoredEvent[]> {
  if (head.events) return head.events.slice(first);
  const chunks = await transaction.objectStore('chunks').getAll(chunksOf(head.id, first));
  const events = chunks.flatMap((chunk) => chunk.events);
  return events.slice(events.length - ((chunks.at(-1)?.last ?? 0) + 1 - first));
}

/** A run that still debounces or gathers gets a provisional last event, with the inputs that it has so far. */
export async function withEvents(transaction: Reading, head: RunHead): Promise<StoredRun> {
  const events = await readEvents(transaction, head);
  if (!head.hold || head.hold === 'turn') return { ...head, events };
  const collected = await readCollectedStarts(transaction, head);
  return {
    ...head,
    tags: collected.tags,
    events: [...events, previewAdmission(head, events, collected, transaction.platform.now())],
  };
}

export async function readRun(transaction: Reading, id: string): Promise<StoredRun | undefined> {
  const head = await transaction.objectStore('runs').get(id);
  return head && withEvents(transaction, head);
}

export const readWorkflows = (transaction: Reading) => readNames(transaction, 'workflow');
export const readCallers = (transaction: Reading, prefix: string) =>
  readNames(transaction, 'caller', between([prefix], [`${prefix}\uffff`]));

/** The workflows, or the outside callers, that have runs. It reads one key for each. */
async function readNames(
  transaction: Reading,
  index: 'workflow' | 'caller',
  range?: KeyRange,
): Promise<string[]> {
  const names: string[] = [];
  let cursor = await transaction.objectStore('runs').index(index).openKeyCursor(range);
  for (; cursor; cursor = await cursor.continue([cursor.key[0], AFTER_ALL])) names.push(cursor.key[0]);
  return names;
}

/** The sequence number from which a run's events may have that timestamp or a later one. */
export async function findRecentEvents(transaction: Reading, head: RunHead, time: number): Promise<number> {
  let cursor = head.events
    ? null
    : await transaction.objectStore('chunks').openCursor(chunksOf(head.id), 'prev');
  while (cursor && (cursor.value().events.at(-1)?.timestamp ?? 0) >= time) cursor = await cursor.continue();
  return cursor ? cursor.key[1] + 1 : 0;
}

/** The earliest time after `now` at which anything is due. */
export async function readNextDue(transaction: Reading, now: number): Promise<number> {
  const later = above(now);
  const cursors = await Promise.all([
    transaction.objectStore('runs').index('dueAt').openKeyCursor(later),
    transaction.objectStore('attachments').index('dueAt').openKeyCursor(later),
    transaction.objectStore('schedules').index('nextAt').openKeyCursor(later),
  ]);
  return Math.min(...cursors.map((cursor) => cursor?.key ?? Infinity));
}
