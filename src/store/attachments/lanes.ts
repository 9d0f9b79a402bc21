import { between, type KeyRange, startingWith } from '../key-ranges.js';
import type { Reading, Writing } from '../transaction.js';
import { attach, byTerm, queueCommand, readAttached } from './access.js';
import type { Collecting, Lane, Place, Term } from './records.js';

// A lane is the runs that share a workflow, a caller and a `runs.key`. At most `limit` of them have begun at once. Each
// unfinished one has a `Place`, which is indexed as `begun` or `waiting`. It is also `open` while it collects later starts
// (its `intake`): a debounce keeps the last of their inputs, and a gather all of them.
const REPLACED = { kind: 'cancel', reason: 'The run was replaced by a later one' } as const;

export function putPlace(transaction: Writing, place: Place) {
  const { id, lane, readyAt, intake } = place;
  const terms: Term[] = [
    readyAt === undefined
      ? ['lane', lane.name, 'begun', id[0]]
      : ['lane', lane.name, 'waiting', readyAt, id[0]],
  ];
  if (intake) terms.push(['lane', lane.name, 'open', intake.kind, id[0]]);
  return attach(transaction, { ...place, terms });
}

/** `readyAt` orders the queue; it is `Infinity` for a gather that waits only to be full. `dueAt` has it looked at, once. */
export function waitInLane(
  transaction: Writing,
  runId: string,
  lane: Lane,
  readyAt: number,
  intake?: Place['intake'],
) {
  return putPlace(transaction, {
    id: [runId, 'place'],
    lane,
    readyAt,
    intake,
    dueAt: readyAt < Infinity ? readyAt : undefined,
  });
}

const begun = ({ name }: Lane) => startingWith('lane', name, 'begun');
const waiting = ({ name }: Lane) => startingWith('lane', name, 'waiting');
const ready = ({ platform }: Reading, { name }: Lane) =>
  between(['lane', name, 'waiting'], ['lane', name, 'waiting', platform.now(), []]);

const readPlaces = (transaction: Reading, range: KeyRange, count?: number) =>
  byTerm(transaction).getAll(range, count) as Promise<Place[]>;

/** The place of the run that debounces or gathers the lane's starts. */
export async function findCollecting(
  transaction: Reading,
  lane: Lane,
  kind: Collecting,
): Promise<Place | undefined> {
  return (await readPlaces(transaction, startingWith('lane', lane.name, 'open', kind), 1))[0];
}

/** For `onLimit: skip`: the first run, if the lane has `limit` runs, begun or waiting. Compensating ones do not count. */
export async function findUnderWay(transaction: Reading, lane: Lane): Promise<string | undefined> {
  const lists = await Promise.all(
    [begun(lane), waiting(lane)].map((range) => byTerm(transaction).getAllKeys(range)),
  );
  const heads = await Promise.all(lists.flat().map(([id]) => transaction.objectStore('runs').get(id)));
  const alive = heads.filter((head) => head?.status !== 'compensating');
  return alive.length >= lane.limit ? alive[0]?.id : undefined;
}

/** If the run waits in a full lane: the runs of which one has to end first. */
export async function findBlockers(transaction: Reading, runId: string): Promise<Place[] | undefined> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (place?.readyAt === undefined || !(await isFull(transaction, place.lane))) return undefined;
  return readPlaces(transaction, begun(place.lane));
}

async function isFull(transaction: Reading, lane: Lane): Promise<boolean> {
  return lane.limit < Infinity && (await byTerm(transaction).count(begun(lane))) >= lane.limit;
}

/** Whether a run can begin at once, without passing another. */
export async function hasRoom(transaction: Reading, lane: Lane): Promise<boolean> {
  const [full, next] = await Promise.all([
    isFull(transaction, lane),
    byTerm(transaction).getKey(ready(transaction, lane)),
  ]);
  return !full && !next;
}

/** A replaced run that has begun keeps its place until it has ended, so the limit holds while it compensates. */
async function replaceOldest(transaction: Writing, lane: Lane): Promise<boolean> {
  const lists = await Promise.all(
    [begun(lane), ready(transaction, lane)].map((range) => readPlaces(transaction, range)),
  );
  const surplus = lists
    .flat()
    .filter(({ isReplaced }) => !isReplaced)
    .slice(0, -lane.limit);
  for (const place of surplus) {
    await queueCommand(transaction, place.id[0], REPLACED);
    if (place.readyAt === undefined) await putPlace(transaction, { ...place, isReplaced: true });
    else await transaction.objectStore('attachments').delete(place.id);
  }
  return surplus.length > 0;
}

/** Queues an `admit` command for each waiting run that there is room for. Says whether there was one. */
async function advanceLane(transaction: Writing, lane: Lane): Promise<boolean> {
  let hasQueued = false;
  for (;;) {
    const [next] = await readPlaces(transaction, ready(transaction, lane), 1);
    if (!next || (await isFull(transaction, next.lane))) return hasQueued;
    await Promise.all([
      putPlace(transaction, { id: next.id, lane: next.lane }),
      queueCommand(transaction, next.id[0], { kind: 'admit' }),
    ]);
    hasQueued = true;
  }
}

/** If the run's delay or debounce is over, admits it, or leaves that to the end of another. Says if it queued a command. */
export async function advanceLaneIfDue(transaction: Writing, runId: string): Promise<boolean> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (place?.dueAt === undefined || place.dueAt > transaction.platform.now()) return false;
  await putPlace(transaction, { ...place, dueAt: undefined });
  const { lane } = place;
  const hasReplaced = lane.replaces && lane.limit < Infinity && (await replaceOldest(transaction, lane));
  return (await advanceLane(transaction, lane)) || hasReplaced;
}

/** From now on, no start is debounced or gathered into this run. */
export async function stopCollecting(transaction: Writing, runId: string): Promise<void> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (place?.intake) await putPlace(transaction, { ...place, intake: undefined });
}

export async function leaveLane(transaction: Writing, runId: string): Promise<void> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (!place) return;
  await transaction.objectStore('attachments').delete(place.id);
  await advanceLane(transaction, place.lane);
}
