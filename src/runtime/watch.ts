import type { Database } from '../store/database.js';
import { readEvents, withEvents } from '../store/queries.js';
import { Refusal } from '../store/refusal.js';
import { isFinished } from '../store/status.js';
import type { Change, Changes } from './changes.js';
import { toEvents, toRun } from './run.js';
import type { Run, RunEvent } from './types.js';

/** A runtime can die between a commit and the news of it, so whoever waits looks again this often. */
const RECHECK_MS = 5000;

export function notFound(id: string): Refusal {
  return new Refusal('RUN_NOT_FOUND', `There is no run "${id}"`);
}

type Read<Item> = (changes: Change[]) => Promise<{ items: Item[]; isOver: boolean }>;

/** Reads whenever something has changed. It listens from now on, and `return` ends it even while it waits. */
function follow<Item>(
  changes: Changes,
  id: string | undefined,
  read: Read<Item>,
): AsyncIterableIterator<Item> {
  const unread: Change[] = [];
  let wake = () => {};
  let isClosed = false;
  const unsubscribe = changes.subscribe(id, (change) => {
    unread.push(change);
    wake();
  });
  async function* generate(): AsyncGenerator<Item> {
    try {
      while (!isClosed) {
        const { items, isOver } = await read(unread.splice(0));
        yield* items;
        if (isOver) return;
        if (unread.length > 0 || isClosed) continue;
        let timer: ReturnType<typeof setTimeout> | undefined;
        await new Promise<void>((resolve) => {
          wake = resolve;
          timer = setTimeout(resolve, RECHECK_MS);
        });
        clearTimeout(timer);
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
export function readAfter(database: Database, id: string, after: number) {
  return database.transact('readonly', async (transaction) => {
    const head = await transaction.objectStore('runs').get(id);
    const first = Math.max(Math.floor(after) + 1, 0);
    return (
      head && {
        items: toEvents(id, await readEvents(transaction, head, first), first),
        isOver: isFinished(head.status),
      }
    );
  });
}

export function watchRun(
  database: Database,
  changes: Changes,
  id: string,
  after: number,
): AsyncIterableIterator<RunEvent> {
  let seen = after;
  let hasExisted = false;
  return follow(changes, id, async () => {
    const found = await readAfter(database, id, seen);
    if (!found && !hasExisted) throw notFound(id);
    hasExisted = true;
    seen = found?.items.at(-1)?.sequence ?? seen;
    return found ?? { items: [], isOver: true };
  });
}

export function watchAll(database: Database, changes: Changes): AsyncIterableIterator<RunEvent> {
  const readChange = async ({ id, first, last }: Change) =>
    (await readAfter(database, id, first - 1))?.items.slice(0, last + 1 - first) ?? [];
  return follow(changes, undefined, async (unread) => {
    const spans = new Map<string, Change>();
    for (const change of unread)
      spans.set(change.id, { ...change, first: spans.get(change.id)?.first ?? change.first });
    return { items: (await Promise.all([...spans.values()].map(readChange))).flat(), isOver: false };
  });
}

/** Resolves once the run has ended. */
export function resultOf(database: Database, changes: Changes, id: string): Promise<Run> {
  return new Promise<Run>((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isSettled = false;
    const settle = (finish: () => void) => {
      isSettled = true;
      clearTimeout(timer);
      unsubscribe();
      finish();
    };
    const look = async () => {
      try {
        const run = await database.transact('readonly', async (transaction) => {
          const head = await transaction.objectStore('runs').get(id);
          if (!head) throw notFound(id);
          return isFinished(head.status) ? withEvents(transaction, head) : undefined;
        });
        clearTimeout(timer);
        if (run) settle(() => resolve(toRun(run)));
        else if (!isSettled) timer = setTimeout(look, RECHECK_MS);
      } catch (error) {
        settle(() => reject(error));
      }
    };
    const unsubscribe = changes.subscribe(id, ({ status }, ended) => {
      if (ended) settle(() => resolve(ended()));
      else if (isFinished(status)) void look();
    });
    void look();
  });
}
