import { DUE_NOW } from '../../platform/host.js';
import { attach, countReceipts, toReceipt, toTag } from '../../store/attachments/access.js';
import * as lanes from '../../store/attachments/lanes.js';
import { shareChild } from '../../store/attachments/links.js';
import type { Collecting, Lane, Place } from '../../store/attachments/records.js';
import { readRun, type StoredRun } from '../../store/queries.js';
import { refusal } from '../../store/refusal.js';
import type { RunHead, StoredEvent } from '../../store/schema.js';
import type { Writing } from '../../store/transaction.js';
import { writeCommits } from '../../store/writer.js';
import { type NewRun, toCommit } from '../history/new-run.js';
import { isKeyTaken } from './idempotency.js';
import type { Start } from './start.js';

/** Endless starts would postpone a debounced run forever. It begins after the longer of these two limits. */
const LONGEST_DEBOUNCE_MS = 5 * 60_000;
const MOST_DEBOUNCES = 10;
/** Each start that an existing run answers leaves its key, tags or input there. An outside caller gets this many. */
const MOST_JOINED = 1000;

/** What has become of a start. */
export interface Submission {
  /** The run that was created or joined. One that collects starts is given here with this start as its only event. */
  run: StoredRun;
  isNew: boolean;
  /** Whether the start was dropped by `onLimit: skip`. */
  isSkipped?: true;
  /** When the dispatcher has to check whether a run of the lane may begin. */
  laneDueAt?: number;
}

type Rules = NonNullable<Start['rules']>;

const kindOf = ({ debounce, gather }: Rules): Collecting | undefined =>
  gather ? 'gather' : debounce === undefined ? undefined : 'debounce';

function create(transaction: Writing, run: NewRun, { definition }: Start): Submission {
  writeCommits(transaction, [toCommit(run, definition)]);
  return { run, isNew: true };
}

async function wait(transaction: Writing, id: string, lane: Lane, readyAt: number, intake?: Place['intake']) {
  await lanes.waitInLane(transaction, id, lane, readyAt, intake);
  if (readyAt > transaction.platform.now()) return readyAt;
  return (await lanes.advanceLaneIfDue(transaction, id)) ? DUE_NOW : undefined;
}

/** Adds the start to the run `id`, which debounces or gathers. The cost does not grow with the number of starts. */
async function collect(
  transaction: Writing,
  id: string,
  intake: NonNullable<Place['intake']>,
  { run, rules }: Start,
) {
  const { debounce = 0, gather } = rules as Rules;
  const count = intake.count + 1;
  const start = run.events[0] as StoredEvent;
  await Promise.all([
    attach(transaction, { id: [id, 'input', gather ? count : 0], start }),
    ...(run.tags ?? []).map((tag) => attach(transaction, toTag(id, tag))),
  ]);
  const max = gather?.max ?? Infinity;
  const isFull = count >= (max === Infinity && run.caller !== undefined ? MOST_JOINED : max);
  const wanted = gather && !isFull ? Infinity : transaction.platform.now() + debounce;
  const notBefore = Math.max(intake.notBefore, run.dueAt ?? 0);
  const readyAt = Math.max(Math.min(wanted, intake.latestAt), notBefore);
  return wait(
    transaction,
    id,
    run.lane as Lane,
    readyAt,
    isFull ? undefined : { ...intake, count, notBefore },
  );
}

async function createInLane(
  transaction: Writing,
  start: Start,
  lane: Lane,
  rules: Rules,
): Promise<Submission> {
  const kind = kindOf(rules);
  const { dueAt, ...held } = start.run;
  if (!kind && dueAt === DUE_NOW && (await lanes.hasRoom(transaction, lane))) {
    await lanes.putPlace(transaction, { id: [held.id, 'place'], lane });
    return create(transaction, start.run, start);
  }
  const created = create(transaction, { ...held, hold: kind ?? 'turn' }, start);
  const now = transaction.platform.now();
  if (!kind)
    return { ...created, laneDueAt: await wait(transaction, held.id, lane, Math.max(dueAt ?? 0, now)) };
  const longest =
    rules.gather?.within ?? Math.max(LONGEST_DEBOUNCE_MS, (rules.debounce ?? 0) * MOST_DEBOUNCES);
  const intake = { kind, count: 0, latestAt: now + longest, notBefore: 0 };
  return { ...created, laneDueAt: await collect(transaction, held.id, intake, start) };
}

/** Answers the start with an existing run: one that debounces or gathers, or with `onLimit: skip` one that is under way. */
async function joinExistingRun(
  transaction: Writing,
  start: Start,
  collecting: Place | undefined,
): Promise<Submission | undefined> {
  if (collecting?.intake) {
    const [id] = collecting.id;
    const head = (await transaction.objectStore('runs').get(id)) as RunHead;
    const laneDueAt = await collect(transaction, id, collecting.intake, start);
    const tags = start.run.tags ? { tags: [...new Set([...(head.tags ?? []), ...start.run.tags])] } : {};
    return { run: { ...head, ...tags, events: start.run.events }, isNew: false, laneDueAt };
  }
  const id =
    start.rules?.onLimit === 'skip'
      ? await lanes.findUnderWay(transaction, start.run.lane as Lane)
      : undefined;
  const run = id === undefined ? undefined : await readRun(transaction, id);
  if (!run) return undefined;
  const isCounted = start.receipt && start.run.caller !== undefined;
  if (isCounted && (await countReceipts(transaction, run.id)) > MOST_JOINED) {
    const message = `The run "${run.id}" has been the answer to ${MOST_JOINED} skipped starts. Wait for it to end, or cancel it.`;
    start.refusal = refusal('TOO_MANY_RUNS', message);
    return undefined;
  }
  await shareChild(transaction, run.id);
  return { run, isNew: false, isSkipped: true };
}

/**
 * Stores a start as a new run, or merges it into a run of its lane (the runs that share a workflow, a caller and a
 * `runs.key`). Gives nothing if its idempotency key is taken, or if it needs a new run and has a `refusal`.
 */
export async function submit(transaction: Writing, start: Start): Promise<Submission | undefined> {
  const { run, rules, receipt } = start;
  if (!run.lane || !rules) return create(transaction, run, start);
  if (receipt && (await isKeyTaken(transaction, receipt.key))) return undefined;
  const kind = kindOf(rules);
  let collecting = kind && (await lanes.findCollecting(transaction, run.lane, kind));
  // The debounce may have ended while the worker was stopped. This start then belongs to the next run.
  const hasMoved = collecting !== undefined && (await lanes.advanceLaneIfDue(transaction, collecting.id[0]));
  if (kind && hasMoved) collecting = await lanes.findCollecting(transaction, run.lane, kind);
  const submission =
    (await joinExistingRun(transaction, start, collecting)) ??
    (start.refusal ? undefined : await createInLane(transaction, start, run.lane, rules));
  if (submission && receipt)
    await attach(transaction, toReceipt(submission.run.id, receipt.key, receipt.digest));
  return submission && hasMoved ? { ...submission, laneDueAt: DUE_NOW } : submission;
}
