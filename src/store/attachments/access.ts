import { startingWith } from '../key-ranges.js';
import type { RunHead } from '../schema.js';
import type { Reading, Writing } from '../transaction.js';
import type { Attachment, Attachments, InternalCommand, Receipt, Term } from './records.js';

export function readAttached<Kind extends keyof Attachments>(
  transaction: Reading,
  runId: string,
  kind: Kind,
  ...rest: Term
) {
  const found = transaction.objectStore('attachments').getAll(startingWith(runId, kind, ...rest));
  return found as Promise<Attachments[Kind][]>;
}

export const byTerm = (transaction: Reading) => transaction.objectStore('attachments').index('terms');

export const attach = (transaction: Writing, attachment: Attachment) =>
  transaction.objectStore('attachments').put(attachment);

export function queueCommand(transaction: Writing, runId: string, command: InternalCommand) {
  return attach(transaction, {
    id: [runId, 'command', transaction.platform.randomUUID()],
    command,
    dueAt: 0,
  });
}

export const toTag = (runId: string, tag: string): Attachment => ({
  id: [runId, 'tag', tag],
  terms: [['tag', tag, runId]],
});

export const toReceipt = (runId: string, key: [string, string], digest: string): Receipt => ({
  id: [runId, 'receipt', ...key],
  terms: [['key', ...key]],
  digest,
});

export const countReceipts = (transaction: Reading, runId: string) =>
  transaction.objectStore('attachments').count(startingWith(runId, 'receipt'));

/** The records by which a run is found: one for each tag, and one if its caller shares its limits with others. */
export function labelsOf({ id, tags = [], isPooled }: RunHead): Attachment[] {
  const labels = tags.map((tag) => toTag(id, tag));
  return isPooled ? [...labels, { id: [id, 'pool'], terms: [['pool', id]] }] : labels;
}
