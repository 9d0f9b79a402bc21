import { type Dictionary, isPlainObject, setField } from '../values/dictionary.js';
import { Snapshot } from './snapshot.js';

type Key = string | number;

/** Sets the value at a path or, without one, removes the field there. */
export type Patch = [path: Key[], value?: unknown];

/** A copy of a snapshot in which no part stands in two places, so that each can be changed alone. */
export function copyTree(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Blob) return value;
  if (Array.isArray(value)) return value.map(copyTree);
  if (!isPlainObject(value)) return structuredClone(value);
  const copy: Dictionary = {};
  for (const key of Object.keys(value)) setField(copy, key, copyTree(value[key]));
  return copy;
}

function contentsOf(value: object): unknown {
  if (value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof ArrayBuffer) return [...new Uint8Array(value)];
  if (ArrayBuffer.isView(value)) return [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  return value instanceof Blob
    ? [value.size, value.type]
    : value instanceof Date
      ? value.getTime()
      : String(value);
}

/** Whether two snapshots hold the same, in whatever order their keys are. */
export function isSame(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (
    typeof a !== 'object' ||
    typeof b !== 'object' ||
    !a ||
    !b ||
    Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)
  )
    return false;
  if (!Array.isArray(a) && !isPlainObject(a)) return isSame(contentsOf(a), contentsOf(b));
  const keys = Object.keys(a);
  const isAlike = (key: string) =>
    Object.hasOwn(b, key) && isSame((a as Dictionary)[key], (b as Dictionary)[key]);
  return keys.length === Object.keys(b).length && keys.every(isAlike);
}

/** Brings `shadow` up to date with `live`, and adds to `patches` what that took. `subject` names the value in a refusal. */
export function findChanges(live: object, shadow: object, patches: Patch[], subject: string): void {
  const path: Key[] = [];
  const compareMember = (now: Dictionary, before: Dictionary, key: Key, isNew: boolean) => {
    const [value, old] = [now[key], before[key]];
    path.push(key);
    if (!isNew && (Array.isArray(value) ? Array.isArray(old) : isPlainObject(value) && isPlainObject(old))) {
      compare(value as Dictionary, old as Dictionary);
    } else {
      const copy = snapshotOf(now, key);
      if (isNew || !isSame(copy, old)) {
        patches.push([[...path], copy]);
        setField(before, key as string, copyTree(copy));
      }
    }
    path.pop();
  };
  const snapshotOf = (owner: Dictionary, key: Key) => {
    try {
      return new Snapshot(owner[key], [subject, ...path].join('.')).value;
    } catch (refusal) {
      // It would otherwise fail every later step too, compensations included.
      Reflect.deleteProperty(owner, key);
      throw refusal;
    }
  };
  const compare = (now: Dictionary, before: Dictionary) => {
    if (Array.isArray(now) && Array.isArray(before)) {
      if (now.length < before.length) {
        patches.push([[...path, 'length'], now.length]);
        before.length = now.length;
      }
      for (let index = 0; index < now.length; index++) {
        const isNew = index >= before.length;
        if (isNew || now[index] !== before[index]) compareMember(now, before, index, isNew);
      }
      return;
    }
    const keys = Object.keys(now);
    for (const key of keys) {
      const isNew = !Object.hasOwn(before, key);
      if (isNew || now[key] !== before[key]) compareMember(now, before, key, isNew);
    }
    const known = Object.keys(before);
    for (const key of known.length > keys.length ? known : []) {
      if (!Object.hasOwn(now, key) && delete before[key]) patches.push([[...path, key]]);
    }
  };
  compare(live as Dictionary, shadow as Dictionary);
}

export function applyPatches(root: unknown, patches: Patch[]): void {
  const enter = (owner: unknown, key: Key) =>
    Object.hasOwn(Object(owner), key) ? (owner as Dictionary)[key] : undefined;
  for (const [path, ...value] of patches) {
    const owner = path.slice(0, -1).reduce(enter, root) as Dictionary;
    const key = path.at(-1) as string;
    if (value.length > 0) setField(owner, key, copyTree(value[0]));
    else delete owner[key];
  }
}
