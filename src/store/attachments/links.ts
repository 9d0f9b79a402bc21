import { startingWith } from '../key-ranges.js';
import type { StoredEvent } from '../schema.js';
import type { Reading, Writing } from '../transaction.js';
import { attach, byTerm, queueCommand, readAttached } from './access.js';
import { findBlockers, findQueuedBehind, leaveLane } from './lanes.js';
import type { Link } from './records.js';

export const childOf = ({ id }: Pick<Link, 'id'>) => id[4];

export const toLink = (id: Link['id'], fields: Pick<Link, 'waits' | 'owns'>): Link => ({
  id,
  ...fields,
  terms: [['child', childOf({ id })]],
});

const readLinksTo = (transaction: Reading, child: string) =>
  byTerm(transaction).getAll(['child', child]) as Promise<Link[]>;

/** Another start was answered with this child, so the step that started it may no longer cancel it. */
export async function shareChild(transaction: Writing, child: string): Promise<void> {
  for (const link of await readLinksTo(transaction, child))
    if (link.owns) await attach(transaction, { ...link, owns: false });
}

/** Whether the run is sure to get on, since it, or one of the runs ahead of it in its lane, waits for no child. */
async function isPlainlyFree(transaction: Reading, id: string, parent: string): Promise<boolean> {
  const attachments = transaction.objectStore('attachments');
  const blockers = await findBlockers(transaction, id);
  for (const other of blockers?.map((place) => place.id[0]) ?? [id])
    if (other !== parent && !(await attachments.getKey(startingWith(other, 'child')))) return true;
  return false;
}

/** The run, and all that may wait for it, as for a child or for `runs.limit`, directly or through others. */
async function findDependents(transaction: Reading, runId: string): Promise<Set<string>> {
  const found = new Set([runId]);
  for (const id of found) {
    for (const link of await readLinksTo(transaction, id)) if (link.waits) found.add(link.id[0]);
    for (const queued of await findQueuedBehind(transaction, id)) found.add(queued);
  }
  return found;
}

/**
 * Whether `child` cannot end before `parent` does. Only the parent's dependents are looked into. Otherwise each start that
 * queues behind a run would read all the children of that run.
 */
export async function wouldDeadlock(transaction: Reading, parent: string, child: string): Promise<boolean> {
  if (await isPlainlyFree(transaction, child, parent)) return false;
  const dependents = await findDependents(transaction, parent);
  const canEnd = async (id: string, stuck: string[]): Promise<boolean> => {
    if (!dependents.has(id)) return true;
    if (stuck.includes(id)) return false;
    const canOtherEnd = (other: string) => canEnd(other, [...stuck, id]);
    for (const link of await readAttached(transaction, id, 'child'))
      if (link.waits && !(await canOtherEnd(childOf(link)))) return false;
    const blockers = await findBlockers(transaction, id);
    for (const blocker of blockers ?? [])
      if (blocker.isReplaced || (await canOtherEnd(blocker.id[0]))) return true;
    return blockers === undefined;
  };
  return !(await canEnd(child, [parent]));
}

/** The runs whose result a parent's step may still read, and that must not be removed. */
export async function readNeededChildren(transaction: Reading): Promise<Set<string>> {
  const ids = (await byTerm(transaction).getAllKeys(startingWith('child'))) as Link['id'][];
  return new Set(ids.map((id) => childOf({ id })));
}

/** Removes an ended step's links to its children, or without a path all of a run's, and cancels those that it owns. */
export async function dropLinks(transaction: Writing, runId: string, ...path: [string?]): Promise<void> {
  for (const link of await readAttached(transaction, runId, 'child', ...(path as string[]))) {
    await transaction.objectStore('attachments').delete(link.id);
    const child = link.owns ? await transaction.objectStore('runs').get(childOf(link)) : undefined;
    if (child && child.keptSince === undefined)
      await queueCommand(transaction, child.id, {
        kind: 'cancel',
        reason: 'The step that started the run has ended',
      });
  }
}

/** After a run has ended: lets the next under its `runs.limit` begin, cancels its children, and wakes its parents. */
export async function propagateEnd(transaction: Writing, runId: string, ending?: StoredEvent): Promise<void> {
  await leaveLane(transaction, runId);
  await dropLinks(transaction, runId);
  for (const link of await readLinksTo(transaction, runId)) {
    if (ending) await attach(transaction, { ...link, ending });
    await queueCommand(transaction, link.id[0], { kind: 'wake', child: runId });
  }
}
