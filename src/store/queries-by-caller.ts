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

export const hasCallers = async (transaction: Reading) =>
  (await transaction.objectStore('runs').index('caller').openKeyCursor()) !== null;

/** The callers outside the pool that may have more than `many` runs. It does not look at each caller: there can be thousands. */
export async function findBusyCallers(transaction: Reading, many: number): Promise<string[]> {
  const runs = transaction.objectStore('runs');
  const [all, pooled] = await Promise.all([
    runs.index('caller').getAllKeys(),
    idsOfCaller(transaction, POOL).then((ids) => new Set(ids)),
  ]);
  // A caller's runs stand together in that index, so one that has more than `many` is among these samples.
  const samples = all.filter((id) => !pooled.has(id)).filter((_id, index) => index % (many + 1) === many);
  const heads = await Promise.all(samples.map((id) => runs.get(id)));
  return [...new Set(heads.map((head) => head?.caller as string))];
}

/**
 * The ids of the finished runs, oldest first: a list for the application, and one for each of the callers. A run is in
 * the last list that fits, or in none.
 */
export async function finishedByOwner(transaction: Reading, callers: string[]): Promise<string[][]> {
  const runs = transaction.objectStore('runs');
  const [finished, foreign, ...started] = await Promise.all([
    runs.index('keptSince').getAllKeys(),
    runs.index('caller').getAllKeys(),
    ...callers.map((caller) => idsOfCaller(transaction, caller)),
  ]);
  const own: string[] = [];
  const listOf = new Map<string, string[] | undefined>(foreign.map((id) => [id, undefined]));
  const lists = started.map((ids) => {
    const list: string[] = [];
    for (const id of ids) listOf.set(id, list);
    return list;
  });
  for (const id of finished) (listOf.has(id) ? listOf.get(id) : own)?.push(id);
  return [own, ...lists];
}
