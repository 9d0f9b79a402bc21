/** Only the `IDBKeyRange` of the IndexedDB in use can make a range, so this is a function that is handed that class. */
export type KeyRange = (ranges: typeof globalThis.IDBKeyRange) => globalThis.IDBKeyRange;

/** Both ends are included, unless `isUpperOpen`. */
export const between =
  (lower: unknown, upper: unknown, isUpperOpen = false): KeyRange =>
  (ranges) =>
    ranges.bound(lower, upper, false, isUpperOpen);

function boundedBy(end: 'lowerBound' | 'upperBound', key: unknown, isOpen: boolean): KeyRange {
  return (ranges) => ranges[end](key, isOpen);
}

export const atLeast = (key: unknown) => boundedBy('lowerBound', key, false);
export const above = (key: unknown) => boundedBy('lowerBound', key, true);
export const atMost = (key: unknown) => boundedBy('upperBound', key, false);
export const below = (key: unknown) => boundedBy('upperBound', key, true);

/** The keys that begin with these parts. Arrays sort after all else. */
export const startingWith = (...prefix: (string | number)[]) => between(prefix, [...prefix, []]);
