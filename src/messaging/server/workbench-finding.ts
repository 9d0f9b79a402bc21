import { expectId } from '../../runtime/arguments.js';
import type { RuntimeParts } from '../../runtime/assemble.js';
import { byTerm } from '../../store/attachments/access.js';
import { between } from '../../store/key-ranges.js';
import { chunksOf, readWorkflows } from '../../store/queries.js';
import type { Reading } from '../../store/transaction.js';
import type { Beginning, WorkbenchMethods } from '../workbench-protocol.js';

const MOST_TAGS = 20;

/** It reads one key for each tag, however many runs have it. */
async function readTags(transaction: Reading, prefix: string): Promise<string[]> {
  const tags: string[] = [];
  const range = between(['tag', prefix], ['tag', `${prefix}\uffff`]);
  let cursor = await byTerm(transaction).openKeyCursor(range);
  while (cursor && tags.push(cursor.key[1] as string) < MOST_TAGS)
    cursor = await cursor.continue(['tag', cursor.key[1] as string, []]);
  return tags;
}

async function readBeginning(transaction: Reading, id: string): Promise<Beginning> {
  const head = await transaction.objectStore('runs').get(expectId(id));
  const events = head?.events ?? (await transaction.objectStore('chunks').get(chunksOf(id)))?.events;
  const { forkOf, isDraft } = (events?.[0]?.payload ?? {}) as Beginning;
  return { forkOf, isDraft };
}

/** What the list of runs needs beyond their summaries. */
export const findingMethods = ({
  database,
}: RuntimeParts): Pick<WorkbenchMethods, 'workflows' | 'tags' | 'beginning' | 'heads'> => ({
  workflows: () => database.transact('readonly', readWorkflows),
  tags: ({ prefix }) => database.transact('readonly', (transaction) => readTags(transaction, String(prefix))),
  beginning: ({ id }) => database.transact('readonly', (transaction) => readBeginning(transaction, id)),
  heads: ({ ids }) =>
    database.transact('readonly', async (transaction) => {
      const heads = await Promise.all(ids.map((id) => transaction.objectStore('runs').get(expectId(id))));
      return heads.flatMap((head) =>
        head ? { id: head.id, workflow: head.workflow, status: head.status } : [],
      );
    }),
});
