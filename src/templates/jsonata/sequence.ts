import type { Frame } from './frame.js';

/** An array of the data, or one that a function built. */
const PLAIN = 0;
/** Built by `[...]` at either end of a path, and therefore not flattened by it. */
export const CONSTRUCTED = 1;
/** Matches of a path: none of them is `undefined`, and a single one is that item itself. */
const SEQUENCE = 2;
/** A sequence that `[]` keeps an array even with a single item. */
export const KEPT = 3;
/** Holds an input that is an array, so that it counts as one item. */
export const WRAPPER = 4;

class Itself {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: makes the subclass put its field on `target`
    return target;
  }
}

/**
 * Puts an array's kind in a private field, which nothing else can see. Results and the arguments of
 * bindings are therefore plain as they are, and no pass has to clean them.
 */
class Marked extends Itself {
  #mark: number;

  constructor(array: unknown[], mark: number) {
    super(array);
    this.#mark = mark;
  }

  static read(array: object): number {
    return #mark in array ? array.#mark : 0;
  }

  static change(array: object, mark: number): void {
    (array as Marked).#mark = mark;
  }
}

/** Gives a kind to an array that was just built. */
export function mark(fresh: unknown[], kind: number, frame: Frame): unknown[] {
  new Marked(fresh, frame.run.stamp + kind);
  return fresh;
}

export function sequenceOf(fresh: unknown[], frame: Frame): unknown[] {
  return mark(fresh, SEQUENCE, frame);
}

/** What a filter returns for no match. Whatever receives it flattens or collapses it, so one is enough. */
export const NO_MATCH: unknown[] = [];

export function kindOf(array: unknown[], frame: Frame): number {
  if (array === NO_MATCH) return SEQUENCE;
  const kind = Marked.read(array) - frame.run.stamp;
  return kind > PLAIN && kind <= WRAPPER ? kind : PLAIN;
}

export function isSequence(array: unknown[], frame: Frame): boolean {
  return kindOf(array, frame) >= SEQUENCE;
}

/** The rule that follows every expression: an empty sequence is nothing, and one of one item is that item. */
export function collapse(value: unknown, frame: Frame): unknown {
  return Array.isArray(value) && value.length < 2 ? collapseShort(value, frame) : value;
}

function collapseShort(array: unknown[], frame: Frame): unknown {
  const kind = kindOf(array, frame);
  return kind < SEQUENCE || (kind === KEPT && array.length === 1) ? array : array[0];
}

/** `collapse` for an expression that ends in `[]`. */
export function keepSingleton(value: unknown, frame: Frame): unknown {
  if (!Array.isArray(value) || !isSequence(value, frame)) return value;
  if (value.length === 0) return undefined;
  Marked.change(value, frame.run.stamp + KEPT);
  return value;
}

export function unwrapInput(input: unknown, frame: Frame): unknown {
  return Array.isArray(input) && kindOf(input, frame) === WRAPPER ? input[0] : input;
}

/** Appends an array's items, within the limit on length. */
export function pushAll(target: unknown[], items: unknown[], frame: Frame): void {
  frame.run.checkLength(target.length + items.length);
  frame.run.spend(items.length >> 3);
  for (let index = 0; index < items.length; index++) target.push(items[index]);
}

export function holdsArray(items: unknown[]): boolean {
  for (let index = 0; index < items.length; index++) if (Array.isArray(items[index])) return true;
  return false;
}

/** The same array, if nothing is missing from it. */
export function withoutMissing(items: unknown[]): unknown[] {
  return items.includes(undefined) ? items.filter((item) => item !== undefined) : items;
}

/** The matches of a step, from its result for each item. Owns `results`, and may return it. */
export function flatten(results: unknown[], frame: Frame): unknown[] {
  if (!holdsArray(results)) return withoutMissing(results);
  const items: unknown[] = [];
  for (let index = 0; index < results.length; index++) {
    const result = results[index];
    if (Array.isArray(result) && kindOf(result, frame) !== CONSTRUCTED) pushAll(items, result, frame);
    else if (result !== undefined) items.push(result);
  }
  return items;
}
