import type { Database } from '../../store/database.js';
import { type Filter, findRuns } from '../../store/find-runs.js';
import { withEvents } from '../../store/queries.js';
import type { Retention } from '../../store/retention.js';
import type { RunHead } from '../../store/schema.js';
import { isFinished } from '../../store/status.js';
import type { Reading } from '../../store/transaction.js';
import { wholeRun } from '../../store/writer.js';
import { readListOptions } from '../arguments.js';
import type { ListOptions, RunSummary } from '../types.js';
import { toRun } from './run.js';
import { summaryOf, toRunSummary } from './summary.js';

function readPage<Item>(
  database: Database,
  filter: Filter,
  size: number,
  toItem: (transaction: Reading, head: RunHead) => Promise<Item>,
) {
  return database.transact('readonly', async (transaction) => {
    const heads = await findRuns(transaction, filter, size + 1);
    const runs = await Promise.all(heads.slice(0, size).map((head) => toItem(transaction, head)));
    return { runs, ...(heads.length > size && { cursor: heads[size - 1]?.id }) };
  });
}

const listWhole = (database: Database, filter: Filter, size: number) =>
  readPage(database, filter, size, async (transaction, head) => toRun(await withEvents(transaction, head)));

/** Stores the summaries, and moves large events out of the runs' heads, the records that every list reads. */
function storeSummaries(database: Database, summarized: RunHead[]): Promise<unknown> {
  return database.transact('readwrite', async (transaction) => {
    const runs = transaction.objectStore('runs');
    for (const { id, summary } of summarized) {
      const found = await runs.get(id);
      if (!found || found.summary || !isFinished(found.status)) continue;
      const { events, ...rest } = { ...found, summary };
      const { head, chunk } = events ? wholeRun({ ...rest, events }) : { head: rest, chunk: undefined };
      await Promise.all([runs.put(head), chunk && transaction.objectStore('chunks').put(chunk)]);
    }
  });
}

/** It reads no events, except once for a run without a summary: one that was imported, or stored in the old format. */
async function listSummaries(database: Database, filter: Filter, size: number) {
  const summarized: RunHead[] = [];
  const page = await readPage(database, filter, size, async (transaction, head) => {
    if (head.summary) return toRunSummary(head);
    const complete = { ...head, summary: summaryOf(await withEvents(transaction, head)) };
    if (isFinished(head.status)) summarized.push(complete);
    return toRunSummary(complete);
  });
  // If that fails, the next list only has the same work again.
  if (summarized.length > 0) await storeSummaries(database, summarized).catch(() => {});
  return page;
}

/** With `caller`, only that one's runs. */
export async function listRuns(
  { database, retention }: { database: Database; retention: Retention },
  options: ListOptions,
  caller?: string,
): Promise<{ runs: RunSummary[]; cursor?: string }> {
  const { filter, size, isSummary } = readListOptions(options);
  await retention.settled;
  return (isSummary ? listSummaries : listWhole)(database, { ...filter, caller }, size);
}
