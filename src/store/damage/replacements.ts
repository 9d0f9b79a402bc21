import { attach, readAttached } from '../attachments/access.js';
import { propagateEnd } from '../attachments/links.js';
import { type Refusal, recordDamaged } from '../refusal.js';
import { removeRecords } from '../removal.js';
import { FORMAT_OF_EVENTS, type RunHead, type Schema, type StoreName } from '../schema.js';
import type { Writing } from '../transaction.js';

const toStoredError = ({ message, code, status }: Refusal) => ({ message, code, status });

/** Recovers a field of an unreadable run from an index, whose keys are stored apart from the record. */
async function readIndexKey(transaction: Writing, name: 'workflow' | 'caller' | 'key', id: string) {
  const index = transaction.objectStore('runs').index(name);
  const position = (await index.getAllKeys()).indexOf(id);
  if (position < 0) return undefined;
  const cursor = await index.openKeyCursor();
  return (position === 0 ? cursor : await cursor?.advance(position))?.key;
}

/** A version 7 UUID begins with its time. An imported run may have any other id. */
function timeOfId(id: string): number | undefined {
  const [, high, low] = /^([\da-f]{8})-([\da-f]{4})-7/.exec(id) ?? [];
  return high ? Number.parseInt(high + low, 16) : undefined;
}

/** Leaves a failed run, so that the loss shows, and the same idempotency key does not start the work again. */
async function replaceRun(transaction: Writing, id: string): Promise<void> {
  const [workflow] = (await readIndexKey(transaction, 'workflow', id)) ?? [];
  if (workflow === undefined) {
    await removeRecords(transaction, id);
    return;
  }
  const [caller] = (await readIndexKey(transaction, 'caller', id)) ?? [];
  const key = await readIndexKey(transaction, 'key', id);
  const error = toStoredError(recordDamaged('run', id));
  const endedAt = transaction.platform.now();
  const createdAt = timeOfId(id) ?? endedAt;
  const head: RunHead = {
    id,
    workflow,
    status: 'failed',
    isDamaged: true,
    ...(caller !== undefined && { caller }),
    ...(key && { key }),
    keptSince: endedAt,
    format: FORMAT_OF_EVENTS,
    summary: { createdAt, endedAt, error },
    events: [
      { type: 'run.started', timestamp: createdAt, payload: { workflow } },
      { type: 'run.failed', timestamp: endedAt, payload: { error } },
    ],
  };
  // Its parents, its children and the runs that queue behind it must not wait for ever.
  await propagateEnd(transaction, id);
  // Receipts are the idempotency keys of further starts that were answered with this run.
  const receipts = await readAttached(transaction, id, 'receipt');
  await removeRecords(transaction, id);
  await Promise.all([
    transaction.objectStore('runs').add(head),
    ...receipts.map((one) => attach(transaction, one)),
  ]);
}

/** Replaces an unreadable record by one that reports the damage, or removes it if it can be made again. */
export async function replaceRecord(
  transaction: Writing,
  store: StoreName,
  key: Schema[StoreName]['key'],
): Promise<void> {
  if ((await transaction.objectStore(store).getKey(key)) === undefined) return;
  const id = typeof key === 'string' ? key : key[0];
  if (store === 'attachments') await transaction.objectStore(store).delete(key as never);
  if (store === 'runs' || store === 'chunks' || store === 'attachments') await replaceRun(transaction, id);
  else if (store === 'schedules') {
    const error = toStoredError(recordDamaged('schedule', id));
    await transaction.objectStore(store).put({ id, workflow: '', active: false, error });
  }
  // The events hold all that a snapshot does, and a definition comes back with the next run of its workflow.
  else await transaction.objectStore(store).delete(id);
}
