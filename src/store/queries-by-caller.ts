import { byTerm } from './attachments/access.js';
import { between } from './key-ranges.js';
import type { Reading } from './transaction.js';

/** Stands for all callers that only a pattern lets in, and that share one set of limits. No caller has this name. */
export const POOL = '*';

/** The ids of the runs of a caller or of the pool, from `first` on. */
export async function idsOfCaller(transaction: Reading, caller: string, first = ''): Promise<string[]> {
  const rangeOf = (prefix: string) => between([prefix, first], [prefix, []]);
  if (caller !== POOL) return transaction.objectStore('runs').index('caller').getAllKeys(rangeOf(caller));
  return (await byTerm(transaction).getAllKeys(rangeOf('pool'))).map(([id]) => id);
}

/**
 * The ids of the finished runs, oldest first: a list for the application, and one for each of the callers. A run is in
 * the last list that fits.
 */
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
