import type { Database } from '../store/database.js';
import { readHeads, readRun } from '../store/queries.js';
import { isFinished } from '../store/status.js';
import { tryLock } from './run-lock.js';

const INTERRUPTED = {
  message: 'The worker was stopped before the run ended',
  code: 'INTERRUPTED',
  status: 500,
};

/** Marks as failed the runs whose worker died, so that none is shown as running for ever. */
export async function failInterruptedRuns(database: Database): Promise<void> {
  const heads = await database.transact('readonly', (transaction) =>
    readHeads(transaction, { status: 'running' }, Infinity),
  );
  const failIfOrphaned = async (id: string) => {
    const unlock = await tryLock(database.name, id);
    if (unlock) await failRun(database, id).finally(unlock);
  };
  await Promise.all(heads.map(({ id }) => failIfOrphaned(id)));
}

function failRun(database: Database, id: string): Promise<void> {
  return database.transact('readwrite', async (transaction) => {
    const run = await readRun(transaction, id);
    if (!run || isFinished(run.status)) return;
    const now = Date.now();
    const events = [{ type: 'run.failed', timestamp: now, payload: { error: INTERRUPTED } }];
    await transaction.objectStore('chunks').add({ runId: id, first: run.events.length, events });
    await transaction
      .objectStore('runs')
      .put({ id, workflow: run.workflow, status: 'failed', keptSince: now });
  });
}
