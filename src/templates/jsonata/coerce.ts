import { type Dictionary, isPlainObject } from '../../values/dictionary.js';
import type { Budget } from '../budget.js';
import { fail } from './failure.js';
import { isFunction } from './procedure.js';

/** NaN is no number in JSONata, and an infinite one is an error wherever it is used. */
export function isNumeric(value: unknown): value is number {
  if (typeof value !== 'number') return false;
  if (Number.isFinite(value)) return true;
  return Number.isNaN(value) ? false : fail('D1001', { value });
}

export function isTruthy(value: unknown): boolean {
  return typeof value === 'boolean' ? value : countsAsTrue(value);
}

function countsAsTrue(value: unknown): boolean {
  if (typeof value === 'string') return value !== '';
  if (typeof value === 'number') return isNumeric(value) && value !== 0;
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value)) return value.some(isTruthy);
  for (const key in value) if (Object.hasOwn(value, key)) return !isFunction(value);
  return false;
}

export function isDeepEqual(left: unknown, right: unknown, budget: Budget): boolean {
  return left === right || (typeof left === 'object' && haveEqualMembers(left, right, budget));
}

function haveEqualMembers(left: object | null, right: unknown, budget: Budget): boolean {
  if (typeof right !== 'object' || left === null || right === null) return false;
  budget.spend(1);
  if (Array.isArray(left) && Array.isArray(right)) {
    return (
      left.length === right.length && left.every((item, index) => isDeepEqual(item, right[index], budget))
    );
  }
  if (isFunction(left) || isFunction(right)) return false;
  const keys = Object.getOwnPropertyNames(left);
  return (
    keys.length === Object.getOwnPropertyNames(right).length &&
    keys.every(
      (key) =>
        Object.hasOwn(right, key) &&
        isDeepEqual((left as Dictionary)[key], (right as Dictionary)[key], budget),
    )
  );
}

const OUTLINE_DEPTH = 5;

/** Text that equal values share, and most others do not. */
export function outline(value: unknown, budget: Budget, depth = OUTLINE_DEPTH): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (depth === 0) return '';
  // To jsonata, an array equals an object with the same items and `length`.
  const entries = Object.entries(Array.isArray(value) ? [...value] : value).filter(
    ([key]) => key !== 'length',
  );
  budget.spend(entries.length);
  return entries
    .map(([key, member]) => key + outline(member, budget, depth - 1))
    .sort()
    .join();
}

/** Hides binary noise such as the tail of 0.1 + 0.2. */
function roundForText(value: number): number {
  return Number.isInteger(value) || String(value).length <= 15 ? value : Number(value.toPrecision(15));
}

export function toText(value: unknown, budget: Budget, indent = 0): string {
  return typeof value === 'string' ? value : convertToText(value, budget, indent);
}

function convertToText(value: unknown, budget: Budget, indent: number): string {
  if (typeof value === 'number') {
    return Number.isFinite(value) ? String(roundForText(value)) : fail('D3001', { value });
  }
  if (typeof value === 'boolean') return String(value);
  if (value === undefined || isFunction(value)) return '';
  const replace = (_key: string, member: unknown) => {
    budget.spend(1);
    if (isNumeric(member)) return roundForText(member);
    return isFunction(member) ? '' : member;
  };
  return JSON.stringify(value, replace, indent);
}

/** The value that writing `toText` and parsing it again would give. */
export function cloneAsJson(value: unknown, budget: Budget): unknown {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  // Adding zero turns -0 into 0, as JSON does.
  if (typeof value === 'number') return isNumeric(value) ? roundForText(value) + 0 : null;
  budget.spend(1);
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    for (let index = 0; index < value.length; index++) items.push(cloneAsJson(value[index], budget) ?? null);
    return items;
  }
  if (!isPlainObject(value) || value.toJSON || isFunction(value)) {
    return value === undefined ? undefined : JSON.parse(toText({ value }, budget)).value;
  }
  const copy = { ...value };
  for (const key in copy) {
    const member = copy[key];
    if (typeof member === 'string') continue;
    const cloned = cloneAsJson(member, budget);
    if (cloned === undefined) delete copy[key];
    else if (!Object.is(cloned, member)) copy[key] = cloned;
  }
  return copy;
}
