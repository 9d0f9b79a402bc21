import type { Database } from './database.js';
import { FORMAT, type HistoryExport, VERSION } from './export-format.js';
import { toJson } from './json-codec.js';
import { type StoredRun, withEvents } from './queries.js';

const PAGE = 500;

export async function exportHistory(database: Database): Promise<HistoryExport> {
  const contents = await database.transact('readonly', async (transaction, keepWaiting) => {
    const runs: StoredRun[] = [];
    for (let isDone = false; !isDone; keepWaiting()) {
      const last = runs.at(-1);
      const heads = await transaction
        .objectStore('runs')
        .getAll(last && IDBKeyRange.lowerBound(last.id, true), PAGE);
      runs.push(...(await Promise.all(heads.map((head) => withEvents(transaction, head)))));
      isDone = heads.length < PAGE;
    }
    const definitions = await transaction.objectStore('definitions').getAll();
    const schedules = await transaction.objectStore('schedules').getAll();
    return { runs: runs.map(({ keptSince: _local, ...run }) => run), definitions, schedules };
  });
  const encoded = (await toJson(contents)) as Pick<HistoryExport, keyof typeof contents>;
  return { format: FORMAT, version: VERSION, exportedAt: Date.now(), ...encoded };
}
