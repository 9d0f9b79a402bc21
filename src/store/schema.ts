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
  /** Whether its values hold tags, and so have to be unpacked. */
  isPacked?: true;
  /** What it changed in place. */
  changes?: StoredChange[];
  /** What the paths of `redact` have led to since the event before. */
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
  /** Whether that caller is one of those that are counted as one. */
  isPooled?: true;
  tags?: string[];
  /** The run and the step that started it. */
  parent?: { id: string; path: string };
  /** The lanes of the runs that wait for it, outermost first. An empty name stands for a run without one. */
  awaitedIn?: string[];
  hasChildren?: true;
  lane?: Lane;
  /** Until its lane admits it: whether it only waits for its turn, or takes in other starts. */
  hold?: 'turn' | Collecting;
  /** Whose key it is, and the key. */
  key?: [string, string];
  /** The paths that are hidden from whoever reads it. */
  redact?: string[];
  /** Whether the values at those paths are gone for good. */
  isRedacted?: boolean;
  /** Whether it only stands for a run that could not be read. */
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

/** The events of one commit. A commit adds a chunk, and never rewrites an earlier one. */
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
  /** The number of the next object. */
  nextId: number;
  labels: SnapshotLabels;
  contexts: unknown[];
  entries: (StoredEvent & { sequence: number })[];
  secrets: Secret[];
  /** The ids of the latest commands and signals. */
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
