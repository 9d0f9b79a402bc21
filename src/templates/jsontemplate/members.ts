import { type Dictionary, setField } from '../../values/dictionary.js';
import { TemplateError } from '../template-error.js';

/**
 * Every read and write of a property goes through this file. These names lead to prototypes and to the
 * constructors of functions, so they exist only as fields of data.
 */
const HIDDEN = new Set([
  '__proto__',
  'prototype',
  'constructor',
  'caller',
  'callee',
  'arguments',
  '__defineGetter__',
  '__defineSetter__',
  '__lookupGetter__',
  '__lookupSetter__',
]);

/** The frozen stand-ins for globals, and their frozen `prototype`s. */
export const standIns = new WeakMap<object, { prototype?: object }>();

/** A bit for the length of each of those names. Most keys need no look-up. */
const HIDDEN_LENGTHS = [...HIDDEN].reduce((bits, name) => bits | (1 << name.length), 0);

export const isHidden = (key: unknown) =>
  typeof key === 'string' && (HIDDEN_LENGTHS & (1 << key.length)) !== 0 && HIDDEN.has(key);

export function forbid(what: string): never {
  throw new TemplateError(`A template cannot ${what}`, 'FORBIDDEN');
}

/** Converts once, so that a key cannot pass the check as one name and be used as another. */
export function toKey(key: unknown): string | number {
  return typeof key === 'number' || typeof key === 'string' ? key : String(key);
}

export function hasOwnMember(target: unknown, key: string | number): boolean {
  return Object.hasOwn(target as object, key) && !(typeof target === 'function' && isHidden(key));
}

/** `target[key]` for a target that is neither `null` nor `undefined`. */
export function readMember(target: unknown, key: string | number): unknown {
  if (typeof key === 'number') return (target as unknown[])[key];
  if (!isHidden(key) || hasOwnMember(target, key)) return (target as Dictionary)[key];
  return key === 'prototype' ? standIns.get(target as object)?.prototype : undefined;
}

/** `readMember` on the way to a call or an assignment, where a missing target is an error. */
export function requireMember(target: unknown, key: string | number): unknown {
  if (target === undefined || target === null) {
    throw new TypeError(`Cannot read properties of ${target} (reading '${key}')`);
  }
  const member = readMember(target, key);
  return member === undefined && isHidden(key) && key in Object(target) ? forbid(`use "${key}"`) : member;
}

export function requireWritable(target: unknown): void {
  if (typeof target === 'function' || standIns.has(target as object)) forbid('change a function or a global');
}

/** The original's code is not strict: it leaves a frozen object as it is, and goes on. */
export function handleFailedWrite(target: object, error: unknown): void {
  requireWritable(target);
  if (Object.isExtensible(target)) throw error;
}

export function writeMember(target: unknown, key: string | number, value: unknown): void {
  if (typeof target !== 'object' || target === null) {
    requireWritable(target);
    if (target === undefined || target === null) {
      throw new TypeError(`Cannot set properties of ${target} (setting '${key}')`);
    }
    return;
  }
  try {
    setField(target as Dictionary, key as string, value);
  } catch (error) {
    handleFailedWrite(target, error);
  }
}
