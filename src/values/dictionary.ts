export type Dictionary = Record<string, unknown>;

/** Any object that is not an array. */
export function isRecord(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isPlainObject(value: unknown): value is Dictionary {
  if (!isRecord(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Assigns a key that comes from data: `__proto__` becomes a field like any other. */
export function setField(target: Dictionary, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
  } else {
    target[key] = value;
  }
}

export function toArray<T>(value: T | T[]): T[] {
  return Array.isArray(value) ? value : [value];
}

/** A replacer for `JSON.stringify`, with which the order of keys makes no difference. */
export const withSortedKeys = (_key: string, value: unknown) =>
  isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  if (!isRecord(thrown)) return String(thrown);
  if (typeof thrown.message === 'string') return thrown.message;
  try {
    return JSON.stringify(thrown);
  } catch {
    return 'an object without a message was thrown';
  }
}

/** The keys in `a.b[0]["c.d"]`. */
export function splitPath(path: string): string[] {
  return Array.from(path.matchAll(/\[(["'])(.*?)\1\]|[^.[\]]+/g), (match) => match[2] ?? match[0]);
}

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
