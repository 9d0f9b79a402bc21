import { intact } from './damage/checked-reads.js';
import type { RunHead, StoredEvent, Transaction } from './schema.js';
import type { RunStatus } from './status.js';

type Reading = Transaction<'readonly' | 'readwrite'>;

export type StoredRun = RunHead & { events: StoredEvent[] };

export interface Filter {
  workflow?: string;
  status?: RunStatus;
  caller?: string;
  /** Bounds on the id. The upper one is exclusive. */
  from?: string;
  before?: string;
}

/** Greater than any id, since arrays sort after text. */
const AFTER_ALL: never[] = [];

export const chunksOf = (runId: string, first = 0) => IDBKeyRange.bound([runId, first], [runId, Infinity]);

/** The events of a run from the sequence number `first` on. */
export async function readEvents(transaction: Reading, head: RunHead, first = 0): Promise<StoredEvent[]> {
  if (head.events) return head.events.slice(first);
  const chunks = await transaction.objectStore('chunks').getAll(chunksOf(head.id, first));
  const events = chunks.flatMap((chunk) => chunk.events);
  return events.slice(events.length - ((chunks.at(-1)?.last ?? 0) + 1 - first));
}

export async function withEvents(transaction: Reading, head: RunHead): Promise<StoredRun> {
  return { ...head, events: await readEvents(transaction, head) };
}

export async function readRun(transaction: Reading, id: string): Promise<StoredRun | undefined> {
  const head = await transaction.objectStore('runs').get(id);
  return head && withEvents(transaction, head);
}

/** Up to `count` runs, newest first. */
export async function readHeads(
  transaction: Reading,
  { workflow, status, caller, from = '', before }: Filter,
  count: number,
) {
  if (before !== undefined && before <= from) return [];
  const runs = transaction.objectStore('runs');
  const prefix = caller === undefined ? [workflow, status].filter((part) => part !== undefined) : [caller];
  const byKind = workflow === undefined ? 'status' : status === undefined ? 'workflow' : 'workflowStatus';
  const end = before ?? AFTER_ALL;
  let cursor = await (prefix.length === 0
    ? runs.openCursor(IDBKeyRange.bound(from, end, false, true), 'prev')
    : runs
        .index(caller === undefined ? byKind : 'caller')
        .openCursor(IDBKeyRange.bound([...prefix, from], [...prefix, end], false, true), 'prev'));
  const heads: RunHead[] = [];
  for (; cursor; cursor = await cursor.continue()) {
    const head = intact(cursor.value);
    const matches = head.workflow === (workflow ?? head.workflow) && head.status === (status ?? head.status);
    if (matches && heads.push(head) === count) break;
  }
  return heads;
}

export const readWorkflows = (transaction: Reading) => readNames(transaction, 'workflow');
export const readCallers = (transaction: Reading) => readNames(transaction, 'caller');

/** The workflows, or the outside callers, that have runs. It reads one key for each. */
async function readNames(transaction: Reading, index: 'workflow' | 'caller'): Promise<string[]> {
  const names: string[] = [];
  let cursor = await transaction.objectStore('runs').index(index).openKeyCursor();
  for (; cursor; cursor = await cursor.continue([cursor.key[0], AFTER_ALL as never]))
    names.push(cursor.key[0]);
  return names;
}

/** The sequence number from which a run's events may have that timestamp or a later one. */
export async function findRecentEvents(transaction: Reading, head: RunHead, time: number): Promise<number> {
  let cursor = head.events
    ? null
    : await transaction.objectStore('chunks').openCursor(chunksOf(head.id), 'prev');
  while (cursor && (intact(cursor.value).events.at(-1)?.timestamp ?? 0) >= time)
    cursor = await cursor.continue();
  return cursor ? cursor.value.last + 1 : 0;
}

export function removeRun(transaction: Transaction<'readwrite'>, id: string): Promise<unknown> {
  return Promise.all([
    transaction.objectStore('runs').delete(id),
    transaction.objectStore('chunks').delete(chunksOf(id)),
    transaction.objectStore('snapshots').delete(id),
  ]);
}

export async function removeUnusedDefinitions(transaction: Transaction<'readwrite'>): Promise<void> {
  const definitions = transaction.objectStore('definitions');
  const users = transaction.objectStore('runs').index('definition');
  const removeIfUnused = async (hash: string) => (await users.getKey(hash)) ?? definitions.delete(hash);
  await Promise.all((await definitions.getAllKeys()).map(removeIfUnused));
}

/** The earliest time after `now` at which a run or a schedule is due. */
export async function readNextDue(transaction: Reading, now: number): Promise<number> {
  const later = IDBKeyRange.lowerBound(now, true);
  const cursors = await Promise.all([
    transaction.objectStore('runs').index('dueAt').openKeyCursor(later),
    transaction.objectStore('schedules').index('nextAt').openKeyCursor(later),
  ]);
  return Math.min(...cursors.map((cursor) => cursor?.key ?? Infinity));
}
