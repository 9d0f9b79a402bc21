import type { StoredEvent } from '../schema.js';

/*
 * Only the runtime with a run's lock may write the run itself. An attachment is a record that belongs to a run, and is
 * removed with it, but that anyone may write. So a child can end and leave a `wake` for its parent in one transaction.
 */

/** A key in the index `terms`, such as `['tag', 'urgent', runId]`. The first part says what the others are. */
export type Term = (string | number)[];

interface Attached<Kind extends string, Rest extends unknown[] = []> {
  id: [runId: string, kind: Kind, ...Rest];
  terms?: Term[];
  /** When the dispatcher has to deal with it. */
  dueAt?: number;
}

/** The runs that share a workflow, a caller and a `runs.key`. Each keeps the rules under which it was started. */
export interface Lane {
  name: string;
  limit: number;
  replaces: boolean;
}

/** The place of an unfinished run in its lane. */
export interface Place extends Attached<'place'> {
  lane: Lane;
  /** The earliest time at which the run may begin. It is missing once the run has begun. */
  readyAt?: number;
  /** While the run debounces or gathers. Further starts can move `readyAt` as far as `latestAt`. */
  intake?: { kind: Collecting; count: number; latestAt: number; notBefore: number };
  isReplaced?: true;
  /** When `readyAt` was set, if that is no time of day but counts from then. It tells if the clock has been put back. */
  setAt?: number;
}

export type Collecting = 'debounce' | 'gather';

/** A start that was debounced or gathered into the run. It is kept until the run begins. */
interface Input extends Attached<'input', [position: number]> {
  start: StoredEvent;
}

/** The idempotency key of a start that was answered with this run. `digest` is a hash of that start's input. */
export interface Receipt extends Attached<'receipt', [owner: string, key: string]> {
  digest: string;
}

/** From a `child` step that is under way to its child. */
export interface Link extends Attached<'child', [path: string, attempt: number, child: string]> {
  waits: boolean;
  /** Whether the child ends with the step. Not if it lives on alone, or is shared with other starts. */
  owns: boolean;
  /** The child's last event with its secrets, if it has any. The child's own copy is redacted when it ends. */
  ending?: StoredEvent;
}

export type InternalCommand =
  { kind: 'admit' } | { kind: 'cancel'; reason: string } | { kind: 'wake'; child: string };

/** A command for a run, stored by someone who lacks the run's lock. It is removed once it has taken effect. */
export interface QueuedCommand extends Attached<'command', [id: string]> {
  command: InternalCommand;
}

export interface Attachments {
  /** `pool` marks the runs of callers that only a pattern lets in, and that share one set of limits. */
  pool: Attached<'pool'>;
  tag: Attached<'tag', [tag: string]>;
  place: Place;
  input: Input;
  receipt: Receipt;
  child: Link;
  command: QueuedCommand;
}

export type Attachment = Attachments[keyof Attachments];
