import { toArray } from '../../values/dictionary.js';
import { expectObject, invalid, kindOf } from './errors.js';

/** The pairs of a query or a form. A list repeats its name, and `null` and `undefined` are left out. */
export function pairsOf(fields: unknown, name: string): [string, unknown][] {
  return Object.entries(expectObject(fields, name)).flatMap(([key, values]) =>
    toArray(values)
      .filter((value) => value !== undefined && value !== null)
      .map((value): [string, unknown] => [key, value]),
  );
}

export function toText(value: unknown, name: string): string {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (['string', 'boolean', 'bigint'].includes(typeof value) || Number.isFinite(value)) return String(value);
  throw invalid(`${name} must be text, a number, a boolean or a valid date, but is ${kindOf(value)}`);
}

export function urlEncode(fields: unknown, name: string): string {
  const pairs = pairsOf(fields, name).map(([key, value]) => [key, toText(value, `${name}.${key}`)]);
  // Every server reads %20 as a space, but not every one reads + so.
  return new URLSearchParams(pairs).toString().replaceAll('+', '%20');
}
