import type { RunHead, StoredEvent, Transaction } from './schema.js';
import type { RunStatus } from './status.js';

type Reading = Transaction<'readonly' | 'readwrite'>;

export interface StoredRun {
  id: string;
  workflow: string;
  status: RunStatus;
  events: StoredEvent[];
}

export interface Filter {
  workflow?: string;
  status?: RunStatus;
}

/** Greater than any id, since arrays sort after text. */
const AFTER_ALL: never[] = [];

const chunksOf = (runId: string) => IDBKeyRange.bound([runId, 0], [runId, Infinity]);

export async function withEvents(
  transaction: Reading,
  { id, workflow, status, events }: RunHead,
): Promise<StoredRun> {
  if (events) return { id, workflow, status, events };
  const chunks = await transaction.objectStore('chunks').getAll(chunksOf(id));
  return { id, workflow, status, events: chunks.flatMap((chunk) => chunk.events) };
}

export async function readRun(transaction: Reading, id: string): Promise<StoredRun | undefined> {
  const head = await transaction.objectStore('runs').get(id);
  return head && withEvents(transaction, head);
}

/** Up to `count` runs, newest first, from those older than the run `before`. */
export async function readHeads(
  transaction: Reading,
  { workflow, status }: Filter,
  count: number,
  before?: string,
) {
  const runs = transaction.objectStore('runs');
  const prefix = [workflow, status].filter((part) => part !== undefined);
  const index = workflow === undefined ? 'status' : status === undefined ? 'workflow' : 'workflowStatus';
  const end = before ?? AFTER_ALL;
  let cursor = await (prefix.length === 0
    ? runs.openCursor(IDBKeyRange.upperBound(end, true), 'prev')
    : runs.index(index).openCursor(IDBKeyRange.bound(prefix, [...prefix, end], false, true), 'prev'));
  const heads: RunHead[] = [];
  while (cursor && heads.push(cursor.value) < count) cursor = await cursor.continue();
  return heads;
}

export function removeRun(transaction: Transaction<'readwrite'>, id: string): Promise<unknown> {
  return Promise.all([
    transaction.objectStore('runs').delete(id),
    transaction.objectStore('chunks').delete(chunksOf(id)),
  ]);
}
