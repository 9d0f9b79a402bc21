import { estimateSize } from '../values/portions.js';
import { labelsOf } from './attachments/access.js';
import type { Attachment } from './attachments/records.js';
import type { Database } from './database.js';
import { chunksOf, type StoredRun } from './queries.js';
import { isRefusal, runLost } from './refusal.js';
import type { Chunk, RunHead, Snapshot, StoredDefinition } from './schema.js';
import { isFinished } from './status.js';
import type { Writing } from './transaction.js';

/** What one run has to store. It is written whole or not at all. */
export interface Commit {
  head?: RunHead;
  chunk?: Chunk;
  labels?: Attachment[];
  /** `null` removes the one that is there. */
  snapshot?: Snapshot | null;
  /** Written unless the database has it. */
  definition?: StoredDefinition;
  /** Whether the events that are stored for the run give way to these. */
  replaces?: boolean;
  /** For a new run: nothing is written if another has its `key`. */
  claimsKey?: boolean;
  /** Fails the write if the run, or its chunk that ends at `last`, is gone. Events would otherwise be stored with a gap. */
  continues?: { runId: string; last?: number };
  /** More work for the same transaction, done in the order of the commits. It is called again if the write is retried. */
  also?: Work[];
}

export type Work = (transaction: Writing) => Promise<unknown>;

/** Every `list` reads each run's main record, its head. Events are stored in it only up to about this many bytes. */
const MOST_IN_HEAD = 16_000;

/** The records of a run that is written in one go. */
export function wholeRun({
  events,
  ...head
}: StoredRun): Pick<Commit, 'chunk' | 'labels'> & { head: RunHead } {
  const labels = labelsOf(head);
  if (isFinished(head.status) && estimateSize(events, MOST_IN_HEAD) <= MOST_IN_HEAD)
    return { head: { ...head, events }, labels };
  return { head, labels, chunk: { runId: head.id, last: events.length - 1, events } };
}

interface Waiting {
  commit: Commit;
  resolve(isWritten: boolean): void;
  reject(error: unknown): void;
}

/** Keeps the time that a transaction holds the thread short. */
const MOST_IN_TRANSACTION = 500;

/** Makes the requests for these commits. The set that it returns fills with those whose key was taken. */
export function writeCommits(transaction: Writing, commits: Commit[]): Set<Commit> {
  // The transaction's outcome is all that matters, so the requests need no promises.
  const raw = transaction.objectStore('runs').raw.transaction;
  const runs = raw.objectStore('runs');
  const chunks = raw.objectStore('chunks');
  const definitions = raw.objectStore('definitions');
  const attachments = raw.objectStore('attachments');
  const duplicates = new Set<Commit>();
  const addRest = ({ chunk, labels = [] }: Commit) => {
    if (chunk) chunks.add(chunk);
    for (const label of labels) attachments.put(label);
  };
  const addUnlessTaken = (commit: Commit) => {
    const request = runs.add(commit.head);
    request.onsuccess = () => addRest(commit);
    request.onerror = (event) => {
      if (request.error?.name !== 'ConstraintError') return;
      event.preventDefault();
      event.stopPropagation();
      duplicates.add(commit);
    };
  };
  for (const definition of new Set(commits.map((commit) => commit.definition))) {
    if (!definition) continue;
    const lookup = definitions.getKey(definition.hash);
    lookup.onsuccess = () => lookup.result ?? definitions.put(definition);
  }
  for (const commit of commits) {
    const { head, snapshot, replaces, claimsKey } = commit;
    if (head && replaces) chunks.delete(chunksOf(head.id)(transaction.platform.IDBKeyRange));
    if (snapshot) raw.objectStore('snapshots').put(snapshot);
    else if (head && snapshot === null) raw.objectStore('snapshots').delete(head.id);
    if (!claimsKey) {
      if (head) runs.put(head);
      addRest(commit);
      continue;
    }
    const receipt = attachments.index('terms').getKey(['key', ...(head?.key ?? [])]);
    receipt.onsuccess = () => (receipt.result ? duplicates.add(commit) : addUnlessTaken(commit));
  }
  return duplicates;
}

async function expectStored(transaction: Writing, { runId, last }: NonNullable<Commit['continues']>) {
  const found = await (last === undefined
    ? transaction.objectStore('runs').getKey(runId)
    : transaction.objectStore('chunks').getKey([runId, last]));
  if (found === undefined) throw runLost(runId);
}

/** The writes do not wait for the lookups before them: one that finds nothing aborts the transaction. */
async function writeIfStillStored(transaction: Writing, commits: Commit[]) {
  const lookups = Promise.all(
    commits.map(({ continues }) => continues && expectStored(transaction, continues)),
  );
  const write = async () => writeCommits(transaction, commits);
  const [duplicates] = await Promise.all([write(), lookups]);
  for (const work of commits.flatMap(({ also = [] }) => also)) await work(transaction);
  return duplicates;
}

/** Writes commits in order. Those that arrive while a transaction is under way share the next one. */
export class Writer {
  private readonly queue: Waiting[] = [];
  private isWriting = false;

  constructor(private readonly database: Database) {}

  /** Resolves to false if the commit claims a key that is taken. */
  write(commit: Commit): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.queue.push({ commit, resolve, reject });
      if (!this.isWriting) void this.drain();
    });
  }

  /** Like a transaction of its own, but it shares one with the commits that are ready. */
  async transact<Result>(work: (transaction: Writing) => Promise<Result>): Promise<Result> {
    let result: Result | undefined;
    await this.write({ also: [async (transaction) => (result = await work(transaction))] });
    return result as Result;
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
      const duplicates = await this.database.transact('readwrite', (transaction) =>
        writeIfStillStored(
          transaction,
          take().map(({ commit }) => commit),
        ),
      );
      for (const { commit, resolve } of take()) resolve(!duplicates.has(commit));
    } catch (error) {
      const wouldFailAgain =
        isRefusal(error) && ['DATABASE_BLOCKED', 'DATABASE_TOO_NEW', 'RUNTIME_CLOSED'].includes(error.code);
      // One run that does not fit, or is gone, must not take the others with it, and a closed connection is worth a second try.
      for (const waiting of take()) {
        if (mayRetry && !wouldFailAgain) await this.attempt(() => [waiting], false);
        else waiting.reject(error);
      }
    }
  }
}
