import type { StoredEvent } from '../schema.js';

/*
 * Only the holder of a run's lock writes its head and its events. An attachment belongs to a run too, and is removed
 * with it, but anyone may write one: so a start, or the end of another run, can leave something for it in one transaction.
 */

/** What an attachment is found by. The first part says what the others are. */
export type Term = (string | number)[];

interface Attached<Kind extends string, Rest extends unknown[] = []> {
  id: [runId: string, kind: Kind, ...Rest];
  terms?: Term[];
  /** When the dispatcher has to deal with it. */
  dueAt?: number;
}

/** The runs that share a `runs.key`. A run keeps the rules under which it was started. */
export interface Lane {
  name: string;
  limit: number;
  replaces: boolean;
}

/** The place of an unfinished run in its lane. */
export interface Place extends Attached<'place'> {
  lane: Lane;
  /** Until the run is admitted: from when on it may be. */
  readyAt?: number;
  /** While the run takes in other starts. `latestAt` is as far as those can put `readyAt` off. */
  intake?: { kind: Collecting; count: number; latestAt: number; notBefore: number };
  isReplaced?: true;
}

export type Collecting = 'debounce' | 'gather';

/** A start that the run has taken in, until the run is admitted. */
interface Input extends Attached<'input', [position: number]> {
  start: StoredEvent;
}

/** The key of a start that was answered with this run. `digest` stands for that start's input. */
export interface Receipt extends Attached<'receipt', [owner: string, key: string]> {
  digest: string;
}

/** From a `child` step that is under way to its child. */
export interface Link extends Attached<'child', [path: string, attempt: number, child: string]> {
  waits: boolean;
  /** Whether the child ends with the step. Not if it lives on alone, or is shared with other starts. */
  owns: boolean;
  /** The child's last event, if the child has lost redacted values of it. */
  ending?: StoredEvent;
}

export type InternalCommand =
  { kind: 'admit' } | { kind: 'cancel'; reason: string } | { kind: 'wake'; child: string };

/** A command that a transaction has left for a run. It is removed once it has taken effect. */
export interface QueuedCommand extends Attached<'command', [id: string]> {
  command: InternalCommand;
}

export interface Attachments {
  /** `pool` marks the runs of the callers that are counted as one. */
  pool: Attached<'pool'>;
  tag: Attached<'tag', [tag: string]>;
  place: Place;
  input: Input;
  receipt: Receipt;
  child: Link;
  command: QueuedCommand;
}

export type Attachment = Attachments[keyof Attachments];
