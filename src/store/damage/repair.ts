import { logger } from '../../log/logger.js';
import { type Clock, delay } from '../../platform/clock.js';
import type { Platform } from '../../platform/platform.js';
import { between } from '../key-ranges.js';
import { type Schema, STORES, type StoreName } from '../schema.js';
import type { Transaction } from '../transaction.js';
import { isLostValue, isUnreadableValue } from './read-errors.js';
import { replaceRecord } from './replacements.js';

type Key = Schema[StoreName]['key'];

/** Rejects with what IndexedDB threw. */
type Transact = <Mode extends 'readonly' | 'readwrite', Result>(
  mode: Mode,
  work: (transaction: Transaction<Mode>) => Promise<Result>,
) => Promise<Result>;

/** Records that are read at a time. Any of them may be large. */
const PAGE = 50;
/** Unless the browser says that a value is lost, it has to be unreadable after each of these pauses too. */
const PAUSES_MS = [200, 1000, 4000];

/** Why the records from the first of these keys to the last cannot be read. A failure of another kind is thrown. */
async function findReadError(transact: Transact, store: StoreName, keys: Key[]): Promise<unknown> {
  const range = between(keys[0], keys.at(-1));
  try {
    await transact('readonly', (transaction) => transaction.objectStore(store).getAll(range));
    return undefined;
  } catch (error) {
    if (isUnreadableValue(error)) return error;
    throw error;
  }
}

async function findUnreadable(transact: Transact, store: StoreName): Promise<Key[]> {
  const keys = await transact('readonly', (transaction) => transaction.objectStore(store).getAllKeys());
  const unreadable: Key[] = [];
  for (let start = 0; start < keys.length; start += PAGE) {
    const page = keys.slice(start, start + PAGE);
    if (!(await findReadError(transact, store, page))) continue;
    for (const key of page) if (await findReadError(transact, store, [key])) unreadable.push(key);
  }
  return unreadable;
}

async function replaceIfDamaged(
  clock: Clock,
  transact: Transact,
  store: StoreName,
  key: Key,
): Promise<boolean> {
  let error = await findReadError(transact, store, [key]);
  for (const pause of PAUSES_MS) {
    if (!error || isLostValue(error)) break;
    await delay(clock, pause);
    error = await findReadError(transact, store, [key]);
  }
  if (!error) return false;
  await transact('readwrite', (transaction) => replaceRecord(transaction, store, key));
  logger.warn(`The record ${key} of "${store}" is damaged on disk, and was given up:`, error);
  return true;
}

/** Replaces each record that cannot be read, since it fails every request that touches it. Says whether there was one. */
export async function repairRecords(
  platform: Platform,
  database: string,
  transact: Transact,
): Promise<boolean> {
  // One runtime at a time, so that none replaces what was stored after another's repair.
  return platform.locks.request(`wakeflow-repair/${database}`, async () => {
    const found: [StoreName, Key][] = [];
    for (const store of STORES)
      for (const key of await findUnreadable(transact, store)) found.push([store, key]);
    const replaced = await Promise.all(
      found.map(([store, key]) => replaceIfDamaged(platform, transact, store, key)),
    );
    return replaced.includes(true);
  });
}
