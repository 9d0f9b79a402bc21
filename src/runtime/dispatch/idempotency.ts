import { byTerm } from '../../store/attachments/access.js';
import type { Receipt } from '../../store/attachments/records.js';
import type { Database } from '../../store/database.js';
import { type StoredRun, withEvents } from '../../store/queries.js';
import { refusal } from '../../store/refusal.js';
import type { StoredEvent } from '../../store/schema.js';
import type { Reading } from '../../store/transaction.js';
import { isSameValue } from '../../values/compare.js';
import { withSortedKeys } from '../../values/dictionary.js';
import { toJson } from '../../values/json-codec.js';
import { mayHaveBeen } from '../../values/redaction/censor.js';
import { isShort } from '../../values/redaction/secrets.js';
import { sha256 } from '../../workflow/built-in-bindings.js';
import type { NewRun } from '../history/new-run.js';
import { toRun } from '../history/run.js';
import type { Run } from '../types.js';

type Key = NewRun['key'];

/** Each caller has its own keys. A message that is sent again finds its run by the `requestId`. */
export function keyFor(
  idempotencyKey: string | undefined,
  { caller = '', requestId }: { caller?: string; requestId?: string },
): Key {
  if (idempotencyKey !== undefined) return [caller, idempotencyKey];
  return requestId === undefined ? undefined : [`${caller} request`, requestId];
}

const LONGEST_KEY = 256;

/**
 * A key is hashed if it is long, or contains a secret of the input, since keys are never redacted. It stays as it is if
 * an earlier release has stored it so.
 */
export async function keyToStore(database: Database, key: Key, { secrets = [] }: StoredEvent): Promise<Key> {
  if (!key) return key;
  const holdsSecret = secrets.some(({ value }) => !isShort(value) && key[1].includes(String(value)));
  if (!holdsSecret && key[1].length <= LONGEST_KEY) return key;
  const isStored = await database.transact('readonly', (transaction) => isKeyTaken(transaction, key));
  return isStored ? key : [key[0], sha256(key[1])];
}

export async function isKeyTaken(transaction: Reading, key: [string, string]): Promise<boolean> {
  const holders = await Promise.all([
    transaction.objectStore('runs').index('key').getKey(key),
    byTerm(transaction).getKey(['key', ...key]),
  ]);
  return holders.some(Boolean);
}

const inputOf = (run: NewRun) => toRun({ ...run, redact: undefined, events: run.events.slice(0, 1) }).input;

/** To compare inputs where one is not kept, as after a debounce. It hashes the redacted input, so it leaks no secret. */
export async function digestOf(run: NewRun): Promise<string> {
  const { input } = toRun({ ...run, events: run.events.slice(0, 1) });
  return sha256(JSON.stringify([await toJson(input)], withSortedKeys));
}

function readHolder(database: Database, key: [string, string]) {
  return database.transact('readonly', async (transaction) => {
    const receipt = (await byTerm(transaction).get(['key', ...key])) as Receipt | undefined;
    const runs = transaction.objectStore('runs');
    const head = await (receipt ? runs.get(receipt.id[0]) : runs.index('key').get(key));
    return head && { found: await withEvents(transaction, head), digest: receipt?.digest };
  });
}

async function hasSameInput(run: NewRun, found: StoredRun, digest: string | undefined): Promise<boolean> {
  if (digest !== undefined) return digest === (await digestOf(run));
  // A damaged run has no input left to compare.
  return (
    found.isDamaged ?? isSameValue(inputOf(found), inputOf(run), found.isRedacted ? mayHaveBeen : undefined)
  );
}

/** The run that has the key, unless it has been removed. Throws if the key came with another workflow or input. */
export async function findByKey(
  database: Database,
  key: [string, string],
  run: NewRun,
): Promise<Run | undefined> {
  const { found, digest } = (await readHolder(database, key)) ?? {};
  if (!found) return undefined;
  const isSameWorkflow = found.workflow === run.workflow;
  if (isSameWorkflow && (await hasSameInput(run, found, digest))) return toRun(found);
  const kind = key[0].endsWith(' request') ? 'requestId' : 'idempotencyKey';
  throw refusal(
    'IDEMPOTENCY_CONFLICT',
    `The ${kind} "${key[1]}" belongs to the run ${found.id}, which has another ${isSameWorkflow ? 'input' : 'workflow'}`,
  );
}
