import type { Content, Kind, MARKS } from '../content.js';
import type { Edit } from '../edits.js';

/*
 * The form in which values are stored. Each object and each long text in it has a number, counted in the order of
 * writing, so that it is stored once however often it is used, and stays one object when it is read back. Plain
 * objects and lists stand as they are. All else is an object with the key `$is`.
 */

/** A `$context` is known by the path of its workflow instead. */
export type Id = number | string;

/** Where an object was first stored: in the event with that sequence number, or in that `$context`. */
export type Home = number | string;

export const TAG = '$is';

export type Tagged =
  | { [TAG]: 'same'; id: Id }
  /** Another value, which is that one with these edits. */
  | { [TAG]: 'like'; id: Id; edits: Edit[] }
  | { [TAG]: Kind; content: Content }
  | { [TAG]: keyof typeof MARKS };

/** An object was changed in place. */
export type StoredChange = [id: Id, edits: Edit[]];

/** Shorter text is stored again rather than referred to. */
export const LONG_TEXT = 200;

export const isLongText = (value: unknown) => typeof value === 'string' && value.length > LONG_TEXT;

/** What a snapshot adds to its values: their numbers, which are not in order there. No event uses a negative one. */
export interface SnapshotLabels {
  ids: Id[];
  homes: Home[];
  /** The sequence numbers of the events whose input or output is an object, with its position in `ids`. */
  origins: [sequence: number, position: number][];
}
