import { contentOf, create, isExact, isMark, type Kind, keyAt, kindOf, membersOf } from './content.js';
import { isObject } from './dictionary.js';
import type { ErrorClasses } from './error-classes.js';
import { WakeflowError } from './wakeflow-error.js';

/** Deeper values overflow the stack of the browser's own cloning. */
export const DEEPEST = 500;
const LONGEST_PATH = 20;

const IN_PROGRESS = Symbol('in progress');

export const notStorable = (message: string) =>
  new WakeflowError({ code: 'NOT_STORABLE', message, status: 400 });

/** What was in the way, while the path to it is gathered. */
class Obstacle {
  readonly path: unknown[] = [];

  constructor(readonly what: string) {}

  toError(subject: string): WakeflowError {
    const keys = this.path.reverse().slice(0, LONGEST_PATH);
    const path = keys.map((key) => (isObject(key) ? '(a key)' : String(key))).join('.');
    return notStorable(`${subject} cannot be stored: ${path ? `at ${path} it holds` : 'it is'} ${this.what}`);
  }
}

export interface Storage {
  /** The levels of nesting in an object that is stored already, and so needs no look. */
  heightOf(value: object): number | undefined;
  /** Whether an object goes on changing behind the scenes, so that only a copy of it can be stored. */
  isTransient(value: object): boolean;
}

/**
 * The one place that decides what can be stored. It gives a value back as it is, unless something in it has to be
 * converted; then only what leads there is copied.
 */
export class Converter {
  private readonly results = new Map<object, unknown>();

  constructor(
    private readonly errorClasses?: ErrorClasses,
    private readonly history?: Storage,
  ) {}

  /** `subject` names the value in a refusal: "The input". */
  convert(value: unknown, subject: string | (() => string)): unknown {
    try {
      return this.visit(value, 0);
    } catch (error) {
      throw error instanceof Obstacle
        ? error.toError(typeof subject === 'string' ? subject : subject())
        : error;
    }
  }

  private visit(value: unknown, depth: number): unknown {
    if (typeof value === 'function' || (typeof value === 'symbol' && !isMark(value)))
      throw new Obstacle(`a ${typeof value}`);
    if (!isObject(value)) return value;
    const isTransient = this.history?.isTransient(value) === true;
    const height = isTransient ? undefined : this.history?.heightOf(value);
    if (depth + (height ?? 0) > DEEPEST) throw new Obstacle(`more than ${DEEPEST} levels of nesting`);
    if (height !== undefined) return value;
    const earlier = this.results.get(value);
    if (earlier === IN_PROGRESS) throw new Obstacle('a reference to itself');
    if (earlier) return earlier;
    const kind = kindOf(value);
    if (!kind) throw new Obstacle(`a ${describe(value)}`);
    this.results.set(value, IN_PROGRESS);
    try {
      const content = contentOf(value, kind);
      const isChanged = this.visitMembers(membersOf(content), kind, depth);
      const classes = kind === 'error' ? this.errorClasses : undefined;
      const isKept = !isChanged && !isTransient && (classes?.isExact(value) ?? isExact(value, kind));
      const result = isKept
        ? value
        : (classes?.copy(value, membersOf(content), (field) => this.visitOptional(field, depth + 1)) ??
          create(kind, content));
      this.results.set(value, result);
      return result;
    } catch (error) {
      this.results.delete(value);
      throw error;
    }
  }

  private visitOptional(value: unknown, depth: number): unknown {
    try {
      return this.visit(value, depth);
    } catch {
      return undefined;
    }
  }

  private visitMembers(slots: unknown[], kind: Kind, depth: number): boolean {
    let isChanged = false;
    for (let index = 0; index < slots.length; index++) {
      const member = slots[index];
      if (typeof member === 'string' || typeof member === 'number') continue;
      try {
        slots[index] = this.visit(member, depth + 1);
        isChanged ||= slots[index] !== member;
      } catch (error) {
        if (error instanceof Obstacle) error.path.push(keyAt(kind, slots, index));
        if (kind !== 'error') throw error;
        // An error is worth more than a field of it, such as a request or the error itself.
        slots.splice(index - 1, 2);
        index -= 2;
        isChanged = true;
      }
    }
    return isChanged;
  }
}

function describe(value: object): string {
  const name = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return name === 'Object' ? 'function' : name;
}

const lostValues = new WeakSet<object>();

export const isLost = (value: unknown) => lostValues.has(value as object);

/** Stands for a value that could not be stored. Any use of it fails, so that nothing goes on without it unnoticed. */
export function lostValue(): unknown {
  const fail = () => {
    throw notStorable('A value that cannot be stored, such as a function, was lost when the run left memory');
  };
  const lost = new Proxy(fail, { get: fail, set: fail, has: fail, ownKeys: fail });
  lostValues.add(lost);
  return lost;
}
