import type { SnapshotLabels, StoredChange } from '../values/graph/packed.js';
import type { Secret } from '../values/redaction/secrets.js';
import type { Attachment, Collecting, Lane, Term } from './attachments/records.js';
import type { Schedule } from './schedule.js';
import type { Priority, RunStatus } from './status.js';

/** An event without its run and sequence number, which follow from where it is stored. */
export interface StoredEvent {
  type: string;
  timestamp: number;
  payload: Record<string, unknown>;
  /** Whether its values are encoded, as with references to earlier events, and so have to be unpacked. */
  isPacked?: true;
  /** What it changed in place. */
  changes?: StoredChange[];
  /** The secrets that `redact` has found since the event before. */
  secrets?: Secret[];
}

/** A head without a format has events of format 1: plain values, each on its own, and patches by path. */
export const FORMAT_OF_EVENTS = 2;

/** What a list tells of a run, so that its events need not be read. */
export interface Summary {
  createdAt: number;
  startedAt?: number;
  endedAt?: number;
  error?: object;
  schedule?: string;
  /** How the compensations have gone since the run last got further. */
  compensation?: 'completed' | 'failed';
}

/** A run's record in the store `runs`: what it is found by. All else, its input and output too, is in its events. */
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
  /** Whether only a pattern lets that caller in. All such callers share one set of limits. */
  isPooled?: true;
  tags?: string[];
  /** The run and the step that started it. */
  parent?: { id: string; path: string };
  /** The names of the `lane` of each ancestor that waits for it, outermost first. It is empty for one without a lane. */
  awaitedIn?: string[];
  hasChildren?: true;
  lane?: Lane;
  /** Set while its lane keeps it from beginning: it queues for `runs.limit`, or collects further starts. */
  hold?: 'turn' | Collecting;
  /** Its idempotency key, after the caller whose key that is. */
  key?: [string, string];
  /** The paths that are hidden from whoever reads it. */
  redact?: string[];
  /** Whether the values at those paths are gone for good. */
  isRedacted?: boolean;
  /** Whether it is the placeholder of a run that could not be read. */
  isDamaged?: true;
  /** When it needs a worker: 0 for now. It has none if it has ended, is paused or held, or waits for no time. */
  dueAt?: number;
  /** When the run ended or was imported. An unfinished run has none, so retention never sees it. */
  keptSince?: number;
  format?: typeof FORMAT_OF_EVENTS;
  /** A run of format 1, or one that was imported, gets it when it is first listed. */
  summary?: Summary;
  /** All events of a small run that was stored in one write. Otherwise they are in chunks. */
  events?: StoredEvent[];
}

/** The events of one write. Each write adds a chunk, so that its cost does not grow with the run. */
export interface Chunk {
  runId: string;
  /** The sequence number of its last event. */
  last: number;
  events: StoredEvent[];
}

/** What an unfinished run needs of its events up to `last`, so that waking it does not read them all. */
export interface Snapshot {
  runId: string;
  last: number;
  /** Stored objects are numbered, so that events can refer to them. This is the next number. */
  nextId: number;
  labels: SnapshotLabels;
  contexts: unknown[];
  entries: (StoredEvent & { sequence: number })[];
  secrets: Secret[];
  /** The ids of the latest calls such as `cancel` and `signal`, so that a repeated one is ignored. */
  commands: string[];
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

/** For each store: the key and the value of its records, and the key of each index. */
export interface Schema {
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
  chunks: { key: [string, number]; value: Chunk; indexes: object };
  snapshots: { key: string; value: Snapshot; indexes: object };
  attachments: { key: Attachment['id']; value: Attachment; indexes: { terms: Term; dueAt: number } };
  definitions: { key: string; value: StoredDefinition; indexes: object };
  schedules: { key: string; value: Schedule; indexes: { nextAt: number } };
}

export type StoreName = keyof Schema;

export const STORES: StoreName[] = ['runs', 'chunks', 'snapshots', 'attachments', 'definitions', 'schedules'];

/** Entry `n` takes a database from version `n` to `n + 1`. Add to the end; never change or drop a released one. */
export const MIGRATIONS: ((database: IDBDatabase) => void)[] = [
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
  // Runs stay as they are, so that opening takes no time. Each is upgraded when it goes on.
  (database) => {
    database.createObjectStore('snapshots', { keyPath: 'runId' });
    const attachments = database.createObjectStore('attachments', { keyPath: 'id' });
    attachments.createIndex('terms', 'terms', { multiEntry: true });
    attachments.createIndex('dueAt', 'dueAt');
  },
];
