import type { Database } from '../../store/database.js';
import { upgraded } from '../../store/events/forms.js';
import { readEvents } from '../../store/queries.js';
import { notFound } from '../history/watch.js';
import type { LoadedRun } from './run-log.js';

/** Reads what it takes to go on with a run: its snapshot, if it has one, and the events after that. */
export async function loadRun(database: Database, id: string): Promise<LoadedRun> {
  const { run, snapshot, definition } = await database.transact('readonly', async (transaction) => {
    const [head, snapshot] = await Promise.all([
      transaction.objectStore('runs').get(id),
      transaction.objectStore('snapshots').get(id),
    ]);
    if (!head) throw notFound(id);
    const [events, definition] = await Promise.all([
      readEvents(transaction, head, snapshot ? snapshot.last + 1 : 0),
      transaction.objectStore('definitions').get(head.definition ?? ''),
    ]);
    return { run: { ...head, events }, snapshot, definition };
  });
  const { events, ...head } = upgraded(run);
  return { head, snapshot, events, definition, state: head.format === run.format ? 'stored' : 'outdated' };
}
