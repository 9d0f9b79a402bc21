import type { Schema } from '@cfworker/json-schema';
import { withSortedKeys } from '../../values/dictionary.js';

/*
 * The validator compares every item with every other for `uniqueItems`, and has no hook for a keyword of our own. So the
 * keyword is replaced by a schema that asks this file. The validator reads a list's first item just before the schema
 * for that item, which tells us what list it is at.
 */

/** A `maxItems` that no list meets. It stands for the fault. */
export const NO_LENGTH = -1;

let listAtHand: unknown[] = [];

export function findTwins(list: unknown[]): [number, number] | undefined {
  const firstWith = new Map<string, number>();
  for (const [index, item] of list.entries()) {
    const text = JSON.stringify(item, withSortedKeys);
    if (firstWith.has(text)) return [firstWith.get(text) as number, index];
    firstWith.set(text, index);
  }
  return undefined;
}

/** A reviver for `JSON.parse`. */
export function watchLists(_key: string, value: unknown): unknown {
  if (!Array.isArray(value) || value.length < 2) return value;
  const [first] = value;
  const get = () => {
    listAtHand = value;
    return first;
  };
  return Object.defineProperty(value, 0, { get, enumerable: true });
}

export function replaceUniqueItems(schema: Schema): void {
  const hasTwins = Object.defineProperty([], 0, {
    get: () => listAtHand.length > 1 && findTwins(listAtHand) !== undefined,
  });
  const condition = { type: 'array', minItems: 2, prefixItems: hasTwins };
  // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
  schema.allOf = [...(schema.allOf ?? []), { if: condition as Schema, then: { maxItems: NO_LENGTH } }];
  delete schema.uniqueItems;
}
