import type { Clock } from '../../platform/clock.js';
import type { Database } from '../../store/database.js';
import { findRuns } from '../../store/find-runs.js';
import { atLeast } from '../../store/key-ranges.js';
import { findRecentEvents, withEvents } from '../../store/queries.js';
import { isRuntimeClosed, type Refusal, recordDamaged, refusal, runLost } from '../../store/refusal.js';
import type { RunHead } from '../../store/schema.js';
import { isFinished, UNFINISHED } from '../../store/status.js';
import type { Run, RunEvent } from '../types.js';
import type { Change, Changes } from './changes.js';
import type { HistoryReader } from './history-reader.js';
import { toRun } from './run.js';

/** Another runtime can die after a write and before it broadcasts that, so whoever waits also polls this often. */
const RECHECK_MS = 5000;
const MOST_FAILED_READS = 10;

export function notFound(id: string): Refusal {
  return refusal('RUN_NOT_FOUND', `There is no run "${id}"`);
}

interface Sources {
  platform: Clock;
  database: Database;
  changes: Changes;
  history: HistoryReader;
  closed: AbortSignal;
}

type Read<Item> = (changes: Change[]) => Promise<{ items: Item[]; isOver: boolean }>;

/** Listens to writes. The listener is called without a change when records may be gone, as when site data is cleared. */
function subscribe(
  { changes, database }: Sources,
  id: string | undefined,
  listener: (change?: Change, ended?: () => Run) => void,
): () => void {
  const subscriptions = [changes.subscribe(id, listener), database.onLoss(listener)];
  return () => {
    for (const unsubscribe of subscriptions) unsubscribe();
  };
}

/** Reads whenever something has changed. It listens from now on, and `return` ends it even while it waits. */
function follow<Item>(
  sources: Sources,
  id: string | undefined,
  read: Read<Item>,
): AsyncIterableIterator<Item> {
  const unread: Change[] = [];
  let wake = () => {};
  let isClosed = false;
  let isOutdated = false;
  const unsubscribe = subscribe(sources, id, (change) => {
    if (change) unread.push(change);
    isOutdated = true;
    wake();
  });
  async function* generate(): AsyncGenerator<Item> {
    try {
      while (!isClosed) {
        isOutdated = false;
        const { items, isOver } = await read(unread.splice(0));
        yield* items;
        if (isOver) return;
        if (isOutdated || isClosed) continue;
        const cancel = sources.platform.after(RECHECK_MS, () => wake());
        await new Promise<void>((resolve) => (wake = resolve));
        cancel();
      }
    } finally {
      unsubscribe();
    }
  }
  const generator = generate();
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => generator.next(),
    return() {
      isClosed = true;
      unsubscribe();
      wake();
      return generator.return(undefined);
    },
  };
}

/** The stored events of a run after a sequence number, and whether it has ended. */
export function readAfter({ database, history }: Sources, id: string, after: number) {
  return database.transact('readonly', async (transaction) => {
    const head = await transaction.objectStore('runs').get(id);
    const first = Math.max(Math.floor(after) + 1, 0);
    // A damaged run is replaced by two events. A watcher that is past those would never see it end.
    if (head?.isDamaged && first > (head.events?.length ?? 0)) throw recordDamaged('run', id);
    return (
      head && {
        items: await history.read(transaction, head, first),
        isOver: isFinished(head.status),
      }
    );
  });
}

export function watchRun(sources: Sources, id: string, after: number): AsyncIterableIterator<RunEvent> {
  let seen = after;
  let hasExisted = false;
  return follow(sources, id, async (unread) => {
    const found = await readAfter(sources, id, seen);
    if (!found && !hasExisted) throw notFound(id);
    // Retention may remove a run as soon as it has ended.
    if (!found && !unread.some(({ status }) => isFinished(status))) throw runLost(id);
    hasExisted = true;
    seen = found?.items.at(-1)?.sequence ?? seen;
    return found ?? { items: [], isOver: true };
  });
}

/** The next events of a run, as soon as there are any or it has ended. */
export async function nextEvents(sources: Sources, id: string, after: number, signal: AbortSignal) {
  const batches = follow(sources, id, async () => {
    const found = await readAfter(sources, id, after);
    if (!found) throw notFound(id);
    return { items: found.items.length > 0 || found.isOver ? [found] : [], isOver: false };
  });
  signal.addEventListener('abort', () => batches.return?.());
  for await (const batch of batches) return batch;
  throw signal.reason;
}

function toDeletion({ id, first, deletedAt }: Change): RunEvent[] {
  return deletedAt === undefined
    ? []
    : [{ runId: id, sequence: first, type: 'run.deleted', timestamp: deletedAt, payload: {} }];
}

/** The events that these changes announce. */
export async function readChanged({ database, history }: Sources, unread: Change[]): Promise<RunEvent[]> {
  const spans = new Map<string, Change>();
  for (const change of unread.filter(({ deletedAt }) => deletedAt === undefined))
    spans.set(change.id, { ...change, first: spans.get(change.id)?.first ?? change.first });
  if (unread.length === 0) return [];
  return database.transact('readonly', async (transaction) => {
    const read = async ({ id, first, last }: Change) => {
      const head = await transaction.objectStore('runs').get(id);
      return head ? (await history.read(transaction, head, first)).slice(0, last + 1 - first) : [];
    };
    return [...(await Promise.all([...spans.values()].map(read))).flat(), ...unread.flatMap(toDeletion)];
  });
}

/** The events of all runs from that time on. A fork's copies of earlier events count with its start. */
export function readSince({ database, history, changes }: Sources, time: number): Promise<RunEvent[]> {
  return database.transact('readonly', async (transaction) => {
    const heads = await Promise.all([
      transaction.objectStore('runs').index('keptSince').getAll(atLeast(time)),
      findRuns(transaction, { statuses: UNFINISHED }, Infinity),
    ]);
    const read = async (head: RunHead) => {
      const first = await findRecentEvents(transaction, head, time);
      const events = await history.read(transaction, head, first);
      const start = events.findIndex(({ timestamp }) => timestamp >= time);
      return start < 0 ? [] : events.slice(start);
    };
    return [
      ...(await Promise.all(heads.flat().map(read))).flat(),
      ...changes.deletedSince(time).flatMap(toDeletion),
    ];
  });
}

export function watchAll(sources: Sources): AsyncIterableIterator<RunEvent> {
  return follow(sources, undefined, async (unread) => ({
    items: await readChanged(sources, unread),
    isOver: sources.closed.aborted,
  }));
}

/** Resolves once the run has ended. `wasStored` is for a caller who knows that the run did exist. */
export function resultOf(
  sources: Sources,
  id: string,
  signal?: AbortSignal,
  wasStored = false,
): Promise<Run> {
  return new Promise<Run>((resolve, reject) => {
    let cancelLook = () => {};
    let isSettled = false;
    let failures = 0;
    let hasExisted = wasStored;
    const settle = (finish: () => void) => {
      isSettled = true;
      cancelLook();
      unsubscribe();
      finish();
    };
    const look = async () => {
      try {
        const run = await sources.database.transact('readonly', async (transaction) => {
          const head = await transaction.objectStore('runs').get(id);
          if (!head) throw hasExisted ? runLost(id) : notFound(id);
          hasExisted = true;
          return isFinished(head.status) ? withEvents(transaction, head) : undefined;
        });
        cancelLook();
        if (run) settle(() => resolve(toRun(run)));
        else if (!isSettled) cancelLook = sources.platform.after(RECHECK_MS, look);
      } catch (error) {
        cancelLook();
        // The run goes on once the database works again, and a caller that is refused would start another.
        if (
          (error as Refusal).code === 'RUN_NOT_FOUND' ||
          isRuntimeClosed(error) ||
          ++failures > MOST_FAILED_READS
        )
          settle(() => reject(error));
        else if (!isSettled) cancelLook = sources.platform.after(1000, look);
      }
    };
    const unsubscribe = subscribe(sources, id, (change, ended) => {
      if (ended) settle(() => resolve(ended()));
      else if (!change || isFinished(change.status)) void look();
    });
    signal?.addEventListener('abort', () => settle(() => reject(signal.reason)));
    void look();
  });
}
