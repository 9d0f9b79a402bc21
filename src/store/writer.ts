import { unwrap } from 'idb';
import type { Database } from './database.js';
import { Refusal } from './refusal.js';
import type { Chunk, RunHead } from './schema.js';

/** What one run has to store. It is written whole or not at all. */
export interface Commit {
  head?: RunHead;
  chunk?: Chunk;
}

interface Waiting {
  commit: Commit;
  resolve(): void;
  reject(error: unknown): void;
}

/** Keeps the time that a transaction holds the thread short. */
const MOST_IN_TRANSACTION = 500;

/** Writes commits in order. Those that arrive while a transaction is under way share the next one. */
export class Writer {
  private readonly database: Database;
  private readonly queue: Waiting[] = [];
  private isWriting = false;

  constructor(database: Database) {
    this.database = database;
  }

  write(commit: Commit): Promise<void> {
    return new Promise((resolve, reject) => {
      this.queue.push({ commit, resolve, reject });
      if (!this.isWriting) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.isWriting = true;
    while (this.queue.length > 0) {
      let batch: Waiting[] | undefined;
      // The batch is chosen as late as possible, once the transaction exists.
      const take = () => (batch ??= this.queue.splice(0, MOST_IN_TRANSACTION));
      await this.attempt(take, true);
    }
    this.isWriting = false;
  }

  private async attempt(take: () => Waiting[], mayRetry: boolean): Promise<void> {
    try {
      await this.database.transact('readwrite', (transaction) => {
        // The transaction's outcome is all that matters, so the requests need no promises.
        const raw: IDBTransaction = unwrap(transaction);
        const [runs, chunks] = [raw.objectStore('runs'), raw.objectStore('chunks')];
        for (const { commit } of take()) {
          if (commit.head) runs.put(commit.head);
          if (commit.chunk) chunks.add(commit.chunk);
        }
      });
      for (const { resolve } of take()) resolve();
    } catch (error) {
      const isHopeless =
        error instanceof Refusal && ['DATABASE_BLOCKED', 'DATABASE_TOO_NEW'].includes(error.code);
      // One run that does not fit must not take the others with it, and a closed connection is worth a second try.
      for (const waiting of take()) {
        if (mayRetry && !isHopeless) await this.attempt(() => [waiting], false);
        else waiting.reject(error);
      }
    }
  }
}
