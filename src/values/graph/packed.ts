import type { Content, Kind, MARKS } from '../content.js';
import type { Edit } from '../edits.js';

/*
 * The stored ("packed") form of values. Objects and long strings are numbered in the order of writing, so that each
 * is stored once, and is still one object when read back. Plain objects and arrays are stored as they are; others
 * get the key `$is`. With `a = {}`, a run's first value `[a, a]` is packed as `[{}, { $is: 'same', id: 1 }]`.
 */

/** The number of an object or long string. A `$context` has its workflow's path instead: `''` for the run's own. */
export type Id = number | string;

/** Where an object was first stored: an event's sequence number, or the id of the `$context` that it was put in. */
export type Home = number | string;

export const TAG = '$is';

export type Tagged =
  | { [TAG]: 'same'; id: Id }
  /** A new value, stored as its difference from the value `id`. */
  | { [TAG]: 'like'; id: Id; edits: Edit[] }
  | { [TAG]: Kind; content: Content }
  | { [TAG]: keyof typeof MARKS };

/** An in-place change to the object `id`. */
export type StoredChange = [id: Id, edits: Edit[]];

/** Shorter text is stored again rather than referred to. */
export const LONG_TEXT = 200;

export const isLongText = (value: unknown) => typeof value === 'string' && value.length > LONG_TEXT;

/**
 * A snapshot holds only some of a run's values, so their ids cannot be counted while reading. These lists give the id
 * and home of each, in the order of writing. A negative id marks a value that no event holds.
 */
export interface SnapshotLabels {
  ids: Id[];
  homes: Home[];
  /** The sequence numbers of the events whose input or output is an object, with its position in `ids`. */
  origins: [sequence: number, position: number][];
}
