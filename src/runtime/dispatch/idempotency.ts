import type { Database } from '../../store/database.js';
import { withEvents } from '../../store/queries.js';
import { Refusal } from '../../store/refusal.js';
import type { StoredEvent } from '../../store/schema.js';
import { isSameValue } from '../../values/compare.js';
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

/** A key stays stored, so one that holds a secret of the input is stored as its hash, unless a run has it as it is. */
export async function keyWithoutSecrets(
  database: Database,
  key: Key,
  { secrets = [] }: StoredEvent,
): Promise<Key> {
  if (!key || !secrets.some(({ value }) => !isShort(value) && key[1].includes(String(value)))) return key;
  const holder = await database.transact('readonly', (transaction) =>
    transaction.objectStore('runs').index('key').getKey(key),
  );
  return holder ? key : [key[0], sha256(key[1])];
}

const inputOf = (run: NewRun) => toRun({ ...run, redact: undefined, events: run.events.slice(0, 1) }).input;

/** The run that has the same key, which may have been removed since. Throws if it is another run's. */
export async function findByKey(database: Database, run: NewRun): Promise<Run | undefined> {
  const [owner, key] = run.key as [string, string];
  const found = await database.transact('readonly', async (transaction) => {
    const head = await transaction.objectStore('runs').index('key').get([owner, key]);
    return head && withEvents(transaction, head);
  });
  if (!found) return undefined;
  const isSameWorkflow = found.workflow === run.workflow;
  // A damaged run has no input left to compare.
  if (isSameWorkflow && found.isDamaged) return toRun(found);
  const standsFor = found.isRedacted ? mayHaveBeen : undefined;
  if (isSameWorkflow && (await isSameValue(inputOf(found), inputOf(run), standsFor))) return toRun(found);
  const [kind, other] = [
    owner.endsWith(' request') ? 'requestId' : 'idempotencyKey',
    isSameWorkflow ? 'input' : 'workflow',
  ];
  throw new Refusal(
    'IDEMPOTENCY_CONFLICT',
    `The ${kind} "${key}" belongs to the run ${found.id}, which has another ${other}`,
  );
}
