import type { Transaction } from './schema.js';

type Reading = Transaction<'readonly' | 'readwrite'>;

/** The ids of a caller's runs, from `first` on. */
export function idsOfCaller(transaction: Reading, caller: string, first = ''): Promise<string[]> {
  return transaction
    .objectStore('runs')
    .index('caller')
    .getAllKeys(IDBKeyRange.bound([caller, first], [caller, []]));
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
