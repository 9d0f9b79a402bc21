/** Only the `IDBKeyRange` of the IndexedDB in use can make a range, so this is a function that is handed that class. */
export type KeyRange = (ranges: typeof globalThis.IDBKeyRange) => globalThis.IDBKeyRange;

/** Both ends are included, unless `isUpperOpen`. */
export const between =
  (lower: unknown, upper: unknown, isUpperOpen = false): KeyRange =>
  (ranges) =>
    ranges.bound(lower, upper, false, isUpperOpen);

export const atLeast =
  (key: unknown): KeyRange =>
  (ranges) =>
    ranges.lowerBound(key);

export const above =
  (key: unknown): KeyRange =>
  (ranges) =>
    ranges.lowerBound(key, true);

export const atMost =
  (key: unknown): KeyRange =>
  (ranges) =>
    ranges.upperBound(key);

export const below =
  (key: unknown): KeyRange =>
  (ranges) =>
    ranges.upperBound(key, true);

/** The keys that begin with these parts. Arrays sort after all else. */
export const startingWith = (...prefix: (string | number)[]) => between(prefix, [...prefix, []]);
