import { toRunError } from '../../steps/state/step-errors.js';
import { childOf } from '../../store/attachments/links.js';
import type { Link } from '../../store/attachments/records.js';
import type { Database } from '../../store/database.js';
import { lastPayload } from '../../store/events/last-payload.js';
import { readEvents } from '../../store/queries.js';
import { type Refusal, refusal, runLost } from '../../store/refusal.js';
import { isFinished } from '../../store/status.js';
import { holdsCensor } from '../../values/redaction/censor.js';
import type { Secret } from '../../values/redaction/secrets.js';
import { StatusError } from '../../workflow/errors.js';
import type { RunError } from '../../workflow/types.js';

export interface ChildEnding {
  output?: unknown;
  error?: RunError;
  /** The values in `output` and `error` that the parent has to redact too. */
  secrets: Secret[];
}

const refused = (refusal: Refusal): ChildEnding => ({ error: toRunError(refusal), secrets: [] });

/** How the child has ended, if it has. `id` is that of the record which links the parent's step to it. */
export function readChildEnding(database: Database, id: Link['id']): Promise<ChildEnding | undefined> {
  const child = childOf({ id });
  return database.transact('readonly', async (transaction) => {
    const [link, head] = await Promise.all([
      transaction.objectStore('attachments').get(id) as Promise<Link | undefined>,
      transaction.objectStore('runs').get(child),
    ]);
    if (link?.ending) return { ...lastPayload([link.ending]), secrets: link.ending.secrets ?? [] };
    if (!head) return refused(runLost(child));
    if (!isFinished(head.status)) return undefined;
    const ending = lastPayload(await readEvents(transaction, head));
    if (!head.isRedacted || !holdsCensor(ending.output)) return { ...ending, secrets: [] };
    return refused(refusal('RUN_REDACTED', `The run "${child}" has lost the redacted values of its output`));
  });
}

/** It is the child's own error, so that `catch` and `retry` see what they would if its steps were the parent's. */
export function toChildFailure(
  child: string,
  { message, status, code, stack, cause, details }: RunError,
): Error {
  return Object.assign(
    new StatusError(message, status),
    details,
    { code, status, child, stack },
    cause !== undefined && { cause },
  );
}
