import type { Transaction } from './schema.js';

type Reading = Transaction<'readonly' | 'readwrite'>;

/** The ids of a caller's runs, from `first` on. */
export function idsOfCaller(transaction: Reading, caller: string, first = ''): Promise<string[]> {
  return transaction
    .objectStore('runs')
    .index('caller')
    .getAllKeys(IDBKeyRange.bound([caller, first], [caller, []]));
}

/** The outside callers that have runs. It reads one key for each. */
export async function readCallers(transaction: Reading): Promise<string[]> {
  const names: string[] = [];
  let cursor = await transaction.objectStore('runs').index('caller').openKeyCursor();
  for (; cursor; cursor = await cursor.continue([cursor.key[0], [] as never])) names.push(cursor.key[0]);
  return names;
}

/** The ids of the finished runs, oldest first: a list for the application, and one for each of the callers. */
export async function finishedByOwner(transaction: Reading, callers: string[]): Promise<string[][]> {
  const [finished, ...started] = await Promise.all([
    transaction.objectStore('runs').index('keptSince').getAllKeys(),
    ...callers.map((caller) => idsOfCaller(transaction, caller)),
  ]);
  const own: string[] = [];
  const listOf = new Map<string, string[]>();
  const lists = started.map((ids) => {
    const list: string[] = [];
    for (const id of ids) listOf.set(id, list);
    return list;
  });
  for (const id of finished) (listOf.get(id) ?? own).push(id);
  return [own, ...lists];
}
