import { isRecord } from '../../values/dictionary.js';
import { attach, labelsOf, queueCommand, readAttached, toReceipt } from '../attachments/access.js';
import { putPlace, waitInLane } from '../attachments/lanes.js';
import { toLink } from '../attachments/links.js';
import type { StoredRun } from '../queries.js';
import type { RunHead } from '../schema.js';
import { isFinished } from '../status.js';
import type { Reading, Writing } from '../transaction.js';

/** What an export keeps of a run's ties to others: when it may leave its queue, its idempotency keys, and its children. */
export interface Relations {
  readyAt?: number;
  receipts?: { owner: string; key: string; digest: string }[];
  children?: { path: string; attempt: number; id: string; waits: boolean; owns: boolean }[];
}

export type ExportedRun = StoredRun & Relations;

export async function readRelations(
  transaction: Reading,
  { id, lane, hasChildren }: RunHead,
): Promise<Relations> {
  if (!lane && !hasChildren) return {};
  const [[place], receipts, links] = await Promise.all([
    readAttached(transaction, id, 'place'),
    readAttached(transaction, id, 'receipt'),
    readAttached(transaction, id, 'child'),
  ]);
  return {
    // An imported run gathers no further starts, so with `readyAt: Infinity` it would wait forever.
    ...(Number.isFinite(place?.readyAt) && { readyAt: place?.readyAt }),
    receipts: receipts.map(({ id: [, , owner, key], digest }) => ({ owner, key, digest })),
    children: links.map(({ id: [, , path, attempt, child], waits, owns }) => ({
      path,
      attempt,
      id: child,
      waits,
      owns,
    })),
  };
}

const SHAPES: Record<string, Record<string, string>> = {
  lane: { name: 'string', limit: 'number' },
  parent: { id: 'string', path: 'string' },
  receipts: { owner: 'string', key: 'string', digest: 'string' },
  children: { path: 'string', attempt: 'number', id: 'string' },
};

export function faultOfRelations(run: Record<string, unknown>): string | undefined {
  const { tags = [], receipts = [], children = [], readyAt = 0, hold, lane } = run;
  if (!Array.isArray(tags) || tags.some((tag) => typeof tag !== 'string'))
    return 'its tags are not a list of texts';
  if (!Array.isArray(receipts) || !Array.isArray(children)) return 'its receipts or children are not a list';
  if (!Number.isFinite(readyAt) || (hold && !lane))
    return 'it waits for its turn, but lacks its lane or its time';
  const fits = (key: string) => (item: unknown) =>
    isRecord(item) && Object.entries(SHAPES[key] ?? {}).every(([field, type]) => typeof item[field] === type);
  const broken = Object.keys(SHAPES).find(
    (key) => run[key] !== undefined && ![run[key]].flat().every(fits(key)),
  );
  return broken && `"${broken}" lacks a field`;
}

export async function addRelations(
  transaction: Writing,
  head: RunHead,
  { readyAt = transaction.platform.now(), receipts = [], children = [] }: Relations,
): Promise<void> {
  const { id, lane, hold, status } = head;
  const attachments = [
    ...labelsOf(head),
    ...receipts.map(({ owner, key, digest }) => toReceipt(id, [owner, key], digest)),
  ];
  await Promise.all(attachments.map((attachment) => attach(transaction, attachment)));
  if (isFinished(status)) return;
  if (lane)
    await (hold
      ? waitInLane(transaction, id, lane, readyAt)
      : putPlace(transaction, { id: [id, 'place'], lane }));
  for (const { path, attempt, id: child, waits, owns } of children) {
    await attach(transaction, toLink([id, 'child', path, attempt, child], { waits, owns }));
    // The child may have ended before the export, or be missing from it.
    await queueCommand(transaction, id, { kind: 'wake', child });
  }
}
