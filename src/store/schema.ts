import type { DBSchema, IDBPDatabase, IDBPTransaction, StoreNames } from 'idb';
import type { Schedule } from './schedule.js';
import type { Priority, RunStatus } from './status.js';

/** An event without its run and sequence number, which follow from where it is stored. */
export interface StoredEvent {
  type: string;
  timestamp: number;
  payload: Record<string, unknown>;
  /** What readers get in place of these members of the payload, while the run needs its redacted values. */
  shown?: Record<string, unknown>;
}

/** What a run is found by. All else about it, its input and output too, is in its events. */
export interface RunHead {
  /** Sorts by the time of creation. */
  id: string;
  workflow: string;
  status: RunStatus;
  /** The hash of its definition. */
  definition?: string;
  priority?: Priority;
  /** Who started it, if that was not the application itself. */
  caller?: string;
  /** Whose key it is, and the key. */
  key?: [string, string];
  /** The paths that are hidden from whoever reads it. */
  redact?: string[];
  /** Whether the values at those paths are gone for good. */
  isRedacted?: boolean;
  /** When it needs a worker: 0 for now. It has none if it has ended, is paused or waits only for a signal. */
  dueAt?: number;
  /** When the run ended or was imported. An unfinished run has none, so retention never sees it. */
  keptSince?: number;
  /** All events of a run that was stored in one write. Otherwise they are in chunks. */
  events?: StoredEvent[];
}

/** The events of one commit. A commit adds a chunk, and never rewrites an earlier one. */
export interface Chunk {
  runId: string;
  /** The sequence number of its last event. */
  last: number;
  events: StoredEvent[];
}

/** The files that a run began with, which it keeps when the application is updated. */
export interface StoredDefinition {
  hash: string;
  /** The workflow's own file comes first. */
  files: { path: string; content: string | object }[];
  /** The bindings that its templates read. */
  bindings: string[];
  options: { templateType?: string; rootPath?: string };
}

export interface Schema extends DBSchema {
  runs: {
    key: string;
    value: RunHead;
    indexes: {
      workflow: [string, string];
      status: [string, string];
      workflowStatus: [string, string, string];
      caller: [string, string];
      keptSince: number;
      dueAt: number;
      key: [string, string];
      definition: string;
    };
  };
  chunks: { key: [string, number]; value: Chunk };
  definitions: { key: string; value: StoredDefinition };
  schedules: { key: string; value: Schedule; indexes: { nextAt: number } };
}

export const STORES: StoreNames<Schema>[] = ['runs', 'chunks', 'definitions', 'schedules'];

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
    runs.createIndex('caller', ['caller', 'id']);
    runs.createIndex('keptSince', 'keptSince');
    runs.createIndex('dueAt', 'dueAt');
    runs.createIndex('key', 'key', { unique: true });
    runs.createIndex('definition', 'definition');
    database.createObjectStore('chunks', { keyPath: ['runId', 'last'] });
    database.createObjectStore('definitions', { keyPath: 'hash' });
    database.createObjectStore('schedules', { keyPath: 'id' }).createIndex('nextAt', 'nextAt');
  },
];
