import { type Dictionary, setField } from '../../../values/dictionary.js';
import { after, type Eventual } from '../../eventual.js';
import { isNumeric, isTruthy } from '../coerce.js';
import { fail } from '../failure.js';
import type { Frame } from '../frame.js';
import { chain, collect, forEach, type Visit } from '../iterate.js';
import { mergeSort } from '../merge-sort.js';
import { arityOf, invoke } from '../procedure.js';
import { sequenceOf, withoutMissing } from '../sequence.js';
import { type Native, USE_LIBRARY } from './native.js';

type List = unknown[] | undefined;

/** Calls with the item, then its position and its container, as far as the function has parameters. */
function callback(callee: unknown, container: unknown, keys?: string[]): Visit<unknown> {
  const arity = arityOf(callee);
  if (arity < 2) return (item, frame) => invoke(callee, [item], null, frame);
  return (item, frame, index) => {
    const position = keys ? keys[index] : index;
    return invoke(callee, arity > 2 ? [item, position, container] : [item, position], null, frame);
  };
}

function presentResults(results: unknown[], frame: Frame): unknown[] {
  return sequenceOf(withoutMissing(results), frame);
}

function visitFields(object: Dictionary | undefined, callee: unknown, frame: Frame): Eventual<unknown[]> {
  return object ? collect(Object.values(object), callback(callee, object, Object.keys(object)), frame) : [];
}

/** The functions that take a function. jsonata's own wait for a promise at every item. */
export const higherOrderFunctions: Record<string, Native> = {
  map(items: List, callee: unknown) {
    return items && chain(collect(items, callback(callee, items), this), this, presentResults);
  },

  filter(items: List, callee: unknown) {
    if (!items) return undefined;
    const kept: unknown[] = [];
    const keep = (verdict: unknown, item: unknown) => isTruthy(verdict) && kept.push(item);
    return after(forEach(items, callback(callee, items), keep, this), () => sequenceOf(kept, this));
  },

  single(items: List, callee: unknown) {
    if (!items) return undefined;
    const test = callee === undefined ? () => true : callback(callee, items);
    let found = -1;
    const examine: Visit<unknown> = (item, frame, index) =>
      after(test(item, frame, index), (verdict) => {
        if (isTruthy(verdict)) found = found < 0 ? index : fail('D3138', { index });
      });
    return after(collect(items, examine, this), () => (found < 0 ? fail('D3139') : items[found]));
  },

  reduce(items: List, callee: unknown, initial: unknown) {
    if (!items) return undefined;
    const arity = arityOf(callee);
    if (arity < 2) fail('D3050', { index: 1 });
    let total = initial;
    const keep = (value: unknown) => {
      total = value;
    };
    const fold: Visit<unknown> = (item, frame, index) => {
      if (index === 0 && initial === undefined) return item;
      const args = arity === 2 ? [total, item] : [total, item, index, items].slice(0, arity);
      return invoke(callee, args, null, frame);
    };
    return after(forEach(items, fold, keep, this), () => total);
  },

  each(object: Dictionary | undefined, callee: unknown) {
    return chain(visitFields(object, callee, this), this, presentResults);
  },

  sift(object: Dictionary | undefined, callee: unknown) {
    if (!object || callee === undefined) return USE_LIBRARY;
    const entries = Object.entries(object);
    return after(visitFields(object, callee, this), (verdicts) => {
      const kept = entries.filter((_entry, index) => isTruthy(verdicts[index]));
      const sifted: Dictionary = {};
      for (const [key, value] of kept) setField(sifted, key, value);
      return kept.length > 0 ? sifted : undefined;
    });
  },

  sort(items: List, goesAfter: unknown) {
    if (!items || items.length < 2) return items;
    if (goesAfter !== undefined)
      return mergeSort(items, (a, b) => invoke(goesAfter, [a, b], null, this), this);
    if (!items.every(isNumeric) && !items.every((item) => typeof item === 'string'))
      fail('D3070', { index: 1 });
    return mergeSort(items as number[], (a, b) => a > b, this);
  },
};
