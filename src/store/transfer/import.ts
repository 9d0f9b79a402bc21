import type { Database } from '../database.js';
import { between } from '../key-ranges.js';
import { isFinished } from '../status.js';
import type { Writing } from '../transaction.js';
import { wholeRun } from '../writer.js';
import { type FindFault, readExport } from './read-export.js';
import { addRelations, type ExportedRun } from './relations.js';

const PAGE = 500;

async function addRun(
  transaction: Writing,
  { events, key, summary: _unchecked, readyAt, receipts, children, ...rest }: ExportedRun,
  takenKeys: Set<string>,
) {
  const runs = transaction.objectStore('runs');
  // If a run here has the same idempotency key, the imported one loses it.
  const isFree =
    key &&
    !takenKeys.has(String(key)) &&
    takenKeys.add(String(key)) &&
    !(await runs.index('key').getKey(key));
  const { head, chunk } = wholeRun({
    ...rest,
    events,
    ...(isFree && { key }),
    ...(isFinished(rest.status) && { keptSince: transaction.platform.now() }),
  });
  if (chunk) await transaction.objectStore('chunks').add(chunk);
  await runs.add(head);
  await addRelations(transaction, head, { readyAt, receipts, children });
}

/** Adds what the history does not have yet: all of it, or on any fault nothing. */
export function importHistory(database: Database, data: unknown, faultOfSchedule: FindFault) {
  const { runs, definitions, schedules } = readExport(data, faultOfSchedule);
  return database.transact('readwrite', async (transaction, keepWaiting) => {
    for (const definition of definitions) {
      const store = transaction.objectStore('definitions');
      if (!(await store.getKey(definition.hash))) await store.add(definition);
    }
    for (const schedule of schedules) {
      const store = transaction.objectStore('schedules');
      if (!(await store.getKey(schedule.id))) await store.add(schedule);
    }
    const ids = runs.map(({ id }) => id).sort();
    const range = between(ids[0] ?? '', ids.at(-1) ?? '');
    const known = new Set(await transaction.objectStore('runs').getAllKeys(range));
    const added = runs.filter(({ id }) => !known.has(id) && known.add(id));
    const takenKeys = new Set<string>();
    for (let start = 0; start < added.length; start += PAGE) {
      keepWaiting();
      await Promise.all(added.slice(start, start + PAGE).map((run) => addRun(transaction, run, takenKeys)));
    }
    return { imported: added.length, skipped: runs.length - added.length };
  });
}
