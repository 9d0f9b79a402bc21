import type { DBSchema, IDBPDatabase, IDBPTransaction, StoreNames } from 'idb';
import type { RunStatus } from './status.js';

/** An event without its run and sequence number, which follow from where it is stored. */
export interface StoredEvent {
  type: string;
  timestamp: number;
  payload: Record<string, unknown>;
}

/** What a run is found by. All else about it, its input and output too, is in its events. */
export interface RunHead {
  /** Sorts by the time of creation. */
  id: string;
  workflow: string;
  status: RunStatus;
  /** When the run ended or was imported. An unfinished run has none, so retention never sees it. */
  keptSince?: number;
  /** All events of a run that was stored in one write. Otherwise they are in chunks. */
  events?: StoredEvent[];
}

/** The events of one commit. A commit adds a chunk, and never rewrites an earlier one. */
export interface Chunk {
  runId: string;
  /** The sequence number of its first event. */
  first: number;
  events: StoredEvent[];
}

export interface Schema extends DBSchema {
  runs: {
    key: string;
    value: RunHead;
    indexes: {
      workflow: [string, string];
      status: [string, string];
      workflowStatus: [string, string, string];
      keptSince: number;
    };
  };
  chunks: { key: [string, number]; value: Chunk };
}

export const STORES: StoreNames<Schema>[] = ['runs', 'chunks'];

export type Transaction<Mode extends IDBTransactionMode> = IDBPTransaction<
  Schema,
  StoreNames<Schema>[],
  Mode
>;

/** Entry `n` takes a database from version `n` to `n + 1`. Add to the end; never change or drop one. */
export const MIGRATIONS: ((
  database: IDBPDatabase<Schema>,
  transaction: Transaction<'versionchange'>,
) => void)[] = [
  (database) => {
    const runs = database.createObjectStore('runs', { keyPath: 'id' });
    runs.createIndex('workflow', ['workflow', 'id']);
    runs.createIndex('status', ['status', 'id']);
    runs.createIndex('workflowStatus', ['workflow', 'status', 'id']);
    runs.createIndex('keptSince', 'keptSince');
    database.createObjectStore('chunks', { keyPath: ['runId', 'first'] });
  },
];
