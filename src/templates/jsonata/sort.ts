import { after, type Eventual } from '../eventual.js';
import { entry } from '../sites.js';
import { hasCalls, type NodeOf } from './ast.js';
import { fail } from './failure.js';
import type { Evaluate, Frame } from './frame.js';
import { collect, inOrder } from './iterate.js';
import { mergeSort } from './merge-sort.js';
import type { Scope } from './scope.js';

type Sort<T> = (items: T[], frame: Frame) => Eventual<T[]>;

function compareKeys(a: unknown, b: unknown, descending: boolean, position: number | undefined): number {
  // What has no key goes last, in either direction.
  if (a === undefined) return b === undefined ? 0 : 1;
  if (b === undefined) return -1;
  if (typeof a !== 'number' && typeof a !== 'string') fail('T2008', { position, value: a });
  if (typeof a !== typeof b) {
    if (typeof b !== 'number' && typeof b !== 'string') fail('T2008', { position, value: b });
    fail('T2007', { position, value: a, value2: b });
  }
  if (a === b) return 0;
  return a < (b as typeof a) === descending ? 1 : -1;
}

/** The `^(...)` step. `adapt` says how a key is evaluated for an item, which may be a tuple. */
export function compileSort<T>(
  node: NodeOf<'sort'>,
  scope: Scope,
  adapt: (key: Evaluate) => (item: T, frame: Frame) => unknown,
): Sort<T> {
  const { terms, position } = node;
  const keys = terms.map((term) => entry(adapt(scope.compile(term.expression))));
  const descending = terms.map((term) => term.descending);

  // Evaluates the keys anew for each comparison, and so calls bindings as often as jsonata does.
  const sortLazily: Sort<T> = (items, frame) => {
    const compareFrom = (term: number, a: T, b: T): Eventual<boolean> => {
      const key = keys[term];
      if (!key) return false;
      return after(key(a, frame), (keyOfA) =>
        after(key(b, frame), (keyOfB) => {
          const order = compareKeys(keyOfA, keyOfB, descending[term] as boolean, position);
          return order === 0 ? compareFrom(term + 1, a, b) : order > 0;
        }),
      );
    };
    return mergeSort(items, (a, b) => compareFrom(0, a, b), frame);
  };
  if (terms.some((term) => hasCalls(term.expression))) return sortLazily;

  const goesAfter = (a: unknown[], b: unknown[]) => {
    for (let term = 0; term < keys.length; term++) {
      const order = compareKeys(a[term], b[term], descending[term] as boolean, position);
      if (order !== 0) return order > 0;
    }
    return false;
  };
  const readRow = (item: T, frame: Frame) => inOrder(keys, item, frame, []);
  const sortRows = (items: T[], rows: unknown[][], frame: Frame) => {
    for (let index = 0; index < rows.length; index++) rows[index]?.push(items[index]);
    return after(mergeSort(rows, goesAfter, frame), (sorted) => sorted.map((row) => row[keys.length] as T));
  };
  return (items, frame) => {
    if (items.length < 2) return items;
    // A key that fails is no error unless a comparison needs it, which only the lazy way can tell.
    let rows: Eventual<unknown[]>;
    try {
      rows = collect(items, readRow, frame);
    } catch {
      return sortLazily(items, frame);
    }
    if (!(rows instanceof Promise)) return sortRows(items, rows as unknown[][], frame);
    return rows.then(
      (settled) => sortRows(items, settled as unknown[][], frame),
      () => sortLazily(items, frame),
    );
  };
}
