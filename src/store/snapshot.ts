import { type Dictionary, isPlainObject, setField } from '../values/dictionary.js';
import { Refusal } from './refusal.js';

/** Deeper values overflow the stack of the browser's own cloning. */
const DEEPEST = 500;

const IN_PROGRESS = Symbol('in progress');

class Unstorable {
  readonly what: string;
  readonly path: (string | number)[] = [];

  constructor(what: string) {
    this.what = what;
  }
}

/** The fields of an error that are worth keeping. The browser's cloning drops all but the message. */
export function errorFields(error: Error): Dictionary {
  const primitives = Object.entries(error).filter(
    ([, value]) => Object(value) !== value && typeof value !== 'symbol',
  );
  return {
    ...Object.fromEntries(primitives.filter(([, value]) => value !== undefined)),
    name: error.name,
    message: error.message,
  };
}

/**
 * A copy of a value as the history will hold it. This is the one place that decides what can be stored:
 * what passes here can be written to IndexedDB and to an export.
 */
export class Snapshot {
  readonly value: unknown;
  /** Whether the copy differs from the original: errors and instances of classes become plain objects. */
  isAltered = false;
  private readonly copies = new Map<object, unknown>();

  /** `subject` names the value in the refusal: "The input". */
  constructor(original: unknown, subject: string) {
    try {
      this.value = this.copy(original, 0);
    } catch (error) {
      if (!(error instanceof Unstorable)) throw error;
      const place =
        error.path.length > 0 ? `at ${error.path.reverse().slice(0, 20).join('.')} it holds` : 'it is';
      throw new Refusal('NOT_STORABLE', `${subject} cannot be stored: ${place} ${error.what}`);
    }
  }

  private copy(value: unknown, depth: number): unknown {
    if (typeof value === 'function' || typeof value === 'symbol') throw new Unstorable(`a ${typeof value}`);
    if (typeof value !== 'object' || value === null) return value;
    let copy = this.copies.get(value);
    if (copy === IN_PROGRESS) throw new Unstorable('a reference to itself');
    if (copy) return copy;
    if (depth > DEEPEST) throw new Unstorable(`more than ${DEEPEST} levels of nesting`);
    this.copies.set(value, IN_PROGRESS);
    if (Array.isArray(value)) copy = this.copyItems(value, depth);
    else copy = isPlainObject(value) ? this.copyFields(value, depth) : this.copyInstance(value, depth);
    this.copies.set(value, copy);
    return copy;
  }

  private copyMember(value: unknown, key: string | number, depth: number): unknown {
    if (typeof value === 'string' || typeof value === 'number') return value;
    try {
      return this.copy(value, depth + 1);
    } catch (error) {
      if (error instanceof Unstorable) error.path.push(key);
      throw error;
    }
  }

  private copyItems(items: unknown[], depth: number): unknown[] {
    const copy: unknown[] = [];
    for (let index = 0; index < items.length; index++) copy.push(this.copyMember(items[index], index, depth));
    return copy;
  }

  private copyFields(fields: Dictionary, depth: number): Dictionary {
    const copy: Dictionary = {};
    for (const key of Object.keys(fields)) setField(copy, key, this.copyMember(fields[key], key, depth));
    return copy;
  }

  private copyInstance(value: object, depth: number): unknown {
    if (value instanceof Map) return new Map(this.copyItems([...value], depth) as [unknown, unknown][]);
    if (value instanceof Set) return new Set(this.copyItems([...value], depth));
    if (value instanceof Blob) return value;
    if (
      value instanceof Date ||
      value instanceof RegExp ||
      value instanceof ArrayBuffer ||
      ArrayBuffer.isView(value)
    ) {
      return structuredClone(value);
    }
    this.isAltered = true;
    if (value instanceof Error) return errorFields(value);
    const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
    if (kind !== 'Object') throw new Unstorable(`a ${kind}`);
    if ((value as Dictionary)._jsonata_function) throw new Unstorable('a function');
    return this.copyFields(value as Dictionary, depth);
  }
}

/** For a value that the history can do without. */
export function tryToSnapshot(value: unknown): Snapshot | undefined {
  try {
    return new Snapshot(value, '');
  } catch {
    return undefined;
  }
}
