import { between, type KeyRange, startingWith } from '../key-ranges.js';
import type { Reading, Writing } from '../transaction.js';
import { attach, byTerm, queueCommand, readAttached } from './access.js';
import type { Collecting, Lane, Place, Term } from './records.js';

// A lane is the runs that share a workflow, a caller and a `runs.key`. At most `limit` of them have begun at once. Each
// unfinished one has a `Place`, which is indexed as `begun` or `waiting`, and as `ready` once only the limit holds it
// back. It is also `open` while it collects later starts (its `intake`): a debounce keeps the last of their inputs,
// and a gather all of them.
const REPLACED = { kind: 'cancel', reason: 'The run was replaced by a later one' } as const;

export function putPlace(transaction: Writing, place: Place) {
  const { id, lane, readyAt, dueAt, intake, setAt } = place;
  const terms: Term[] = [
    readyAt === undefined
      ? ['lane', lane.name, 'begun', id[0]]
      : ['lane', lane.name, 'waiting', readyAt, id[0]],
  ];
  if (readyAt !== undefined && readyAt < Infinity && dueAt === undefined)
    terms.push(['lane', lane.name, 'ready', readyAt, id[0]]);
  if (setAt !== undefined && dueAt !== undefined) terms.push(['set at', setAt]);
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
  const now = transaction.platform.now();
  return putPlace(transaction, {
    ...((intake || readyAt <= now) && { setAt: now }),
    id: [runId, 'place'],
    lane,
    readyAt,
    intake,
    dueAt: readyAt < Infinity ? readyAt : undefined,
  });
}

const begun = ({ name }: Lane) => startingWith('lane', name, 'begun');
const waiting = ({ name }: Lane) => startingWith('lane', name, 'waiting');
const ready = ({ name }: Lane) => startingWith('lane', name, 'ready');
const due = ({ platform }: Reading, { name }: Lane) =>
  between(['lane', name, 'waiting'], ['lane', name, 'waiting', platform.now(), []]);

const readPlaces = (transaction: Reading, range: KeyRange, count?: number) =>
  byTerm(transaction).getAll(range, count) as Promise<Place[]>;

/** The runs that wait only for the limit, in the order of their turns. One that is `ready` stays so if the clock is put back. */
async function readQueue(transaction: Reading, lane: Lane, count?: number): Promise<Place[]> {
  const lists = await Promise.all(
    [due(transaction, lane), ready(lane)].map((range) => readPlaces(transaction, range, count)),
  );
  return [...new Map(lists.flat().map((place) => [place.id[0], place])).values()];
}

export const hasLanes = async (transaction: Reading) =>
  (await byTerm(transaction).getKey(startingWith('lane'))) !== undefined;

/** The place as it would be, had the clock not been put back since it was set. */
function afterClockChange(place: Place, now: number): Place {
  const { setAt = now, readyAt = 0, intake } = place;
  if (setAt <= now) return place;
  const earlier = Math.max(readyAt - (setAt - now), intake?.notBefore ?? 0);
  return {
    ...place,
    setAt: now,
    ...(place.dueAt !== undefined && { readyAt: earlier, dueAt: earlier }),
    intake: intake && { ...intake, latestAt: intake.latestAt - (setAt - now) },
  };
}

export async function hasPlacesToCorrect(transaction: Reading): Promise<boolean> {
  const latest = await byTerm(transaction).openKeyCursor(startingWith('set at'), 'prev');
  // The clock is read last: this transaction may have waited for one that has only just set a place.
  return Number(latest?.key[1] ?? 0) > transaction.platform.now();
}

/** After the clock has been put back by an hour, a debounce of seconds would take an hour. This mends up to `count`. */
export async function correctPlaces(transaction: Writing, count: number): Promise<void> {
  const { platform } = transaction;
  const places = await readPlaces(
    transaction,
    between(['set at', platform.now() + 1], ['set at', Infinity]),
    count,
  );
  await Promise.all(places.map((place) => putPlace(transaction, afterClockChange(place, platform.now()))));
}

/** The place of the run that debounces or gathers the lane's starts. */
export async function findCollecting(
  transaction: Reading,
  lane: Lane,
  kind: Collecting,
): Promise<Place | undefined> {
  const [place] = await readPlaces(transaction, startingWith('lane', lane.name, 'open', kind), 1);
  return place && afterClockChange(place, transaction.platform.now());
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

/** If the run has begun: the runs that wait in its lane. */
export async function findQueuedBehind(transaction: Reading, runId: string): Promise<string[]> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (!place || place.readyAt !== undefined) return [];
  return (await byTerm(transaction).getAllKeys(waiting(place.lane))).map(([id]) => id);
}

async function isFull(transaction: Reading, lane: Lane): Promise<boolean> {
  return lane.limit < Infinity && (await byTerm(transaction).count(begun(lane))) >= lane.limit;
}

/** Whether a run can begin at once, without passing another. */
export async function hasRoom(transaction: Reading, lane: Lane): Promise<boolean> {
  const [full, queue] = await Promise.all([isFull(transaction, lane), readQueue(transaction, lane, 1)]);
  return !full && queue.length === 0;
}

/** A replaced run that has begun keeps its place until it has ended, so the limit holds while it compensates. */
async function replaceOldest(transaction: Writing, lane: Lane): Promise<boolean> {
  const lists = await Promise.all([readPlaces(transaction, begun(lane)), readQueue(transaction, lane)]);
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
    const [next] = await readQueue(transaction, lane, 1);
    if (!next || (await isFull(transaction, next.lane))) return hasQueued;
    await Promise.all([
      putPlace(transaction, { id: next.id, lane: next.lane }),
      queueCommand(transaction, next.id[0], { kind: 'admit' }),
    ]);
    hasQueued = true;
  }
}

/** The `readyAt` that puts a run behind those that were ready before it, also if the clock has been put back since. */
async function turnAfterOthers(transaction: Reading, { id, lane, readyAt = 0 }: Place): Promise<number> {
  const last = await byTerm(transaction).openKeyCursor(ready(lane), 'prev');
  const [time, lastId] = (last?.key.slice(-2) ?? [-1, '']) as [number, string];
  const now = transaction.platform.now();
  return time > now || (time === now && lastId > id[0]) ? time + 1 : readyAt;
}

/** If the run's delay or debounce is over, admits it, or leaves that to the end of another. Says if it queued a command. */
export async function advanceLaneIfDue(transaction: Writing, runId: string): Promise<boolean> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (place?.dueAt === undefined || place.dueAt > transaction.platform.now()) return false;
  const readyAt = await turnAfterOthers(transaction, place);
  await putPlace(transaction, { ...place, readyAt, dueAt: undefined });
  const { lane } = place;
  const hasReplaced = lane.replaces && lane.limit < Infinity && (await replaceOldest(transaction, lane));
  return (await advanceLane(transaction, lane)) || hasReplaced;
}

/** From now on, no start is debounced or gathered into this run. */
export async function stopCollecting(transaction: Writing, runId: string): Promise<void> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (place?.intake) await putPlace(transaction, { ...place, intake: undefined });
}

/** For a run that gathers until it is full: it takes no more starts, and begins as soon as the limit allows. */
export async function readyAtOnce(transaction: Writing, runId: string): Promise<void> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (place?.readyAt !== Infinity) return;
  const readyAt = Math.max(transaction.platform.now(), place.intake?.notBefore ?? 0);
  await waitInLane(transaction, runId, place.lane, readyAt);
}

export async function leaveLane(transaction: Writing, runId: string): Promise<void> {
  const [place] = await readAttached(transaction, runId, 'place');
  if (!place) return;
  await transaction.objectStore('attachments').delete(place.id);
  await advanceLane(transaction, place.lane);
}
