import { type Dictionary, isPlainObject, splitPath } from '../values/dictionary.js';
import { valueAt } from './built-in-bindings.js';

const isNumeric = (value: unknown) => typeof value === 'number' || typeof value === 'bigint';

const membersOf = (value: unknown) => (value instanceof Set || value instanceof Map ? [...value] : value);

/** By value, whatever the order of keys. A field without a value counts as absent. */
function isEqual(a: unknown, b: unknown): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (isNumeric(a) && isNumeric(b)) return a <= b && a >= b;
  if (a instanceof Date && b instanceof Date) return a.getTime() === b.getTime();
  // A file has no other way to write a date.
  if (a instanceof Date) return a.toJSON() === b;
  const [left, right] = [membersOf(a), membersOf(b)];
  if (Array.isArray(left) && Array.isArray(right))
    return left.length === right.length && left.every((item, index) => isEqual(item, right[index]));
  if (!isPlainObject(b) || Object.prototype.toString.call(a) !== '[object Object]') return false;
  const own = (object: unknown, key: string) =>
    Object.hasOwn(object as object, key) ? (object as Dictionary)[key] : undefined;
  return [...Object.keys(a as object), ...Object.keys(b)].every((key) => isEqual(own(a, key), own(b, key)));
}

type Test = (value: unknown, operand: unknown) => boolean;

/** As in MongoDB, `null` also stands for a field that is missing. */
const matches: Test = (value, operand) => isEqual(value ?? null, operand ?? null);

const isAmong: Test = (value, list) => (list as unknown[]).some((item) => matches(value, item));

/** Values of different types have no order. */
const ordering =
  (holds: (a: number, b: number) => boolean): Test =>
  (a, b) => {
    const other = a instanceof Date && typeof b === 'string' ? new Date(b) : b;
    const areDates = a instanceof Date && other instanceof Date;
    const areAlike = areDates || (isNumeric(a) && isNumeric(b)) || (typeof a === typeof b && Object(a) !== a);
    return areAlike && holds(a as number, other as number);
  };

const some = (test: Test) => (values: unknown[], operand: unknown) =>
  values.some((value) => test(value, operand));
const none = (test: Test) => (values: unknown[], operand: unknown) => !some(test)(values, operand);

/** Each takes the `candidates` at a path. */
export const OPERATORS: Record<string, (values: unknown[], operand: unknown) => boolean> = {
  $eq: some(matches),
  $ne: none(matches),
  $gt: some(ordering((a, b) => a > b)),
  $gte: some(ordering((a, b) => a >= b)),
  $lt: some(ordering((a, b) => a < b)),
  $lte: some(ordering((a, b) => a <= b)),
  $in: some(isAmong),
  $nin: none(isAmong),
};

function valuesAt(source: unknown, keys: string[]): unknown[] {
  const [key, ...rest] = keys;
  if (key === undefined) return [source];
  if (Array.isArray(source) && !Object.hasOwn(source, key) && !/^\d+$/.test(key))
    return source.flatMap((item) => (Array.isArray(item) ? [] : valuesAt(item, keys)));
  return valuesAt(valueAt(source, [key]), rest);
}

/** As in MongoDB, a path goes into each element of a list on its way, and a list stands for itself and for its elements. */
export function candidates(source: unknown, path: string): unknown[] {
  const keys = path !== '' && path in Object(source) ? [path] : splitPath(path);
  return valuesAt(source, keys).flatMap((value) => (Array.isArray(value) ? [value, ...value] : [value]));
}
