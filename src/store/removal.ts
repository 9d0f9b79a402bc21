import { startingWith } from './key-ranges.js';
import { chunksOf } from './queries.js';
import type { RunStatus } from './status.js';
import type { Writing } from './transaction.js';

export interface Removed {
  id: string;
  status: RunStatus;
  eventCount: number;
}

export function removeRecords(transaction: Writing, id: string): Promise<unknown> {
  return Promise.all([
    transaction.objectStore('runs').delete(id),
    transaction.objectStore('chunks').delete(chunksOf(id)),
    transaction.objectStore('snapshots').delete(id),
    transaction.objectStore('attachments').delete(startingWith(id)),
  ]);
}

async function removeRun(transaction: Writing, id: string): Promise<Removed[]> {
  const [head, lastChunk] = await Promise.all([
    transaction.objectStore('runs').get(id),
    transaction.objectStore('chunks').openKeyCursor(chunksOf(id), 'prev'),
    removeRecords(transaction, id),
  ]);
  const eventCount = head?.events?.length ?? (lastChunk?.key[1] ?? 0) + 1;
  return head ? [{ id, status: head.status, eventCount }] : [];
}

/** Removes finished runs, and the definitions that no run uses any more. */
export async function removeRuns(transaction: Writing, ids: string[]): Promise<Removed[]> {
  const removed = await Promise.all(ids.map((id) => removeRun(transaction, id)));
  const definitions = transaction.objectStore('definitions');
  const users = transaction.objectStore('runs').index('definition');
  const removeIfUnused = async (hash: string) => (await users.getKey(hash)) ?? definitions.delete(hash);
  await Promise.all((await definitions.getAllKeys()).map(removeIfUnused));
  return removed.flat();
}
