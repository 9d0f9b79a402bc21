import { type Dictionary, isRecord, setField } from '../../../values/dictionary.js';
import { cloneAsJson, isDeepEqual, outline, toText } from '../coerce.js';
import type { Frame } from '../frame.js';
import { isFunction } from '../procedure.js';
import { isSequence, pushAll, sequenceOf, unwrapInput } from '../sequence.js';
import { type Native, USE_LIBRARY } from './native.js';

const SURROGATE = /[\ud800-\udfff]/;

function spread(value: unknown, frame: Frame): unknown {
  if (!Array.isArray(value)) {
    if (!isRecord(value) || isFunction(value)) return value;
    const fields = Object.entries(value).map(([key, member]) => ({ [key]: member }));
    return sequenceOf(fields, frame);
  }
  const parts = value.map((item) => spread(item, frame)).filter((part) => part !== undefined);
  const all: unknown[] = [];
  for (const part of parts) pushAll(all, Array.isArray(part) ? part : [part], frame);
  return parts.length > 0 ? all : sequenceOf(all, frame);
}

function extreme(numbers: number[] | undefined, pick: (a: number, b: number) => number): number | undefined {
  return numbers?.length ? numbers.reduce((a, b) => pick(a, b)) : undefined;
}

/** jsonata looks for these two on `window` or `Buffer`, and a worker has neither. */
export const base64Functions = {
  base64encode: (text: string | undefined) => (text === undefined ? undefined : btoa(text)),
  base64decode: (text: string | undefined) => (text === undefined ? undefined : atob(text)),
};

/** Functions whose library version is slow, overflows on long arrays, or makes objects without a prototype. */
export const dataFunctions: Record<string, Native> = {
  ...base64Functions,

  string(value: unknown, pretty?: boolean) {
    return value === undefined ? undefined : toText(unwrapInput(value, this), this.run, pretty ? 2 : 0);
  },

  clone(value: unknown) {
    return cloneAsJson(unwrapInput(value, this), this.run);
  },

  length(text: string | undefined) {
    return text === undefined || SURROGATE.test(text) ? USE_LIBRARY : text.length;
  },

  trim(text: string | undefined) {
    // Unlike jsonata's pattern, this leaves a single space where it is.
    const spaced = text?.replace(/[ \t\n\r]{2,}|[\t\n\r]/g, ' ');
    return spaced?.slice(spaced[0] === ' ' ? 1 : 0, spaced.at(-1) === ' ' ? -1 : undefined);
  },

  substring(text: string | undefined, start: number, length?: number) {
    if (text === undefined || !(start >= 0) || SURROGATE.test(text)) return USE_LIBRARY;
    return length === undefined ? text.slice(start) : text.slice(start, length > 0 ? start + length : 0);
  },

  max: (numbers: number[] | undefined) => extreme(numbers, Math.max),
  min: (numbers: number[] | undefined) => extreme(numbers, Math.min),

  distinct(items: unknown) {
    if (!Array.isArray(items) || items.length < 2) return items;
    const primitives = new Set();
    const alike = new Map<string, unknown[]>();
    const unique = items.filter((item) => {
      if (typeof item === 'object' && item !== null) {
        const key = outline(item, this.run);
        const objects = alike.get(key) ?? [];
        alike.set(key, objects);
        return !objects.some((seen) => isDeepEqual(item, seen, this.run)) && objects.push(item);
      }
      return Number.isNaN(item) || (!primitives.has(item) && primitives.add(item));
    });
    return isSequence(items, this) ? sequenceOf(unique, this) : unique;
  },

  merge(objects: Dictionary[] | undefined) {
    if (!objects) return undefined;
    const merged: Dictionary = {};
    for (const object of objects) {
      const keys = Object.keys(object);
      this.run.spend(keys.length);
      for (const key of keys) setField(merged, key, object[key]);
    }
    return merged;
  },

  spread(value: unknown) {
    return spread(value, this);
  },
};
