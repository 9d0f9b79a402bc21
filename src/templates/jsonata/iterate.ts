import type { Eventual } from '../eventual.js';
import { entry } from '../sites.js';
import type { Evaluate, Frame } from './frame.js';
import { type Operand, valueOfOperand } from './operand.js';
import { hasOwnSites } from './own-sites.js';

export type Visit<T> = (item: T, frame: Frame, index: number) => unknown;

/** Evaluates for each item in turn. It is synchronous up to the first item that has to wait. */
export function collect<T>(items: readonly T[], visit: Visit<T>, frame: Frame): Eventual<unknown[]> {
  const { run } = frame;
  const results = new Array<unknown>(items.length);
  for (let index = 0; index < items.length; index++) {
    const pause = run.pace();
    if (pause) return collectRest(items, visit, frame, results.slice(0, index), pause);
    const result = visit(items[index] as T, frame, index);
    if (result instanceof Promise) {
      results.length = index;
      return collectRest(items, visit, frame, results, pushLater(results, result));
    }
    results[index] = result;
  }
  return results;
}

function pushLater(results: unknown[], result: Promise<unknown>): Promise<unknown> {
  return result.then((value) => results.push(value));
}

async function collectRest<T>(
  items: readonly T[],
  visit: Visit<T>,
  frame: Frame,
  results: unknown[],
  ready: Promise<unknown>,
): Promise<unknown[]> {
  await ready;
  for (let index = results.length; index < items.length; index++) {
    const pause = frame.run.pace();
    if (pause) await pause;
    const result = visit(items[index] as T, frame, index);
    results.push(result instanceof Promise ? await result : result);
  }
  return results;
}

type Take<T> = (result: unknown, item: T, index: number) => void;

/** `collect` for results that are used one by one. It returns a promise only if it had to wait. */
export function forEach<T>(
  items: readonly T[],
  visit: Visit<T>,
  take: Take<T>,
  frame: Frame,
): Promise<void> | undefined {
  const { run } = frame;
  for (let index = 0; index < items.length; index++) {
    const pause = run.pace();
    if (pause) return forEachLater(items, visit, take, frame, index, pause);
    const item = items[index] as T;
    const result = visit(item, frame, index);
    if (result instanceof Promise)
      return forEachLater(items, visit, take, frame, index + 1, later(result, take, item, index));
    take(result, item, index);
  }
  return undefined;
}

async function forEachLater<T>(
  items: readonly T[],
  visit: Visit<T>,
  take: Take<T>,
  frame: Frame,
  from: number,
  ready: Promise<unknown>,
): Promise<void> {
  await ready;
  for (let index = from; index < items.length; index++) {
    const pause = frame.run.pace();
    if (pause) await pause;
    const item = items[index] as T;
    const result = visit(item, frame, index);
    take(result instanceof Promise ? await result : result, item, index);
  }
}

type Member<T> = (input: T, frame: Frame) => unknown;

/** Evaluates operands from left to right, each when the one before it has its value. */
export function inOrder<T>(
  members: Member<T>[],
  input: T,
  frame: Frame,
  values: unknown[],
): Eventual<unknown[]> {
  for (let index = values.length; index < members.length; index++) {
    const value = (members[index] as Member<T>)(input, frame);
    if (value instanceof Promise) return inOrderLater(members, input, frame, values, value);
    values.push(value);
  }
  return values;
}

/** `inOrder` for a fixed list, with the short ones written out. */
export function compileInOrder(operands: Operand[]): (input: unknown, frame: Frame) => Eventual<unknown[]> {
  const members = operands.map(({ evaluate }) => evaluate);
  const [first, second] = members as [Evaluate, Evaluate];
  const [only] = operands as [Operand];
  if (members.length === 1 && !hasOwnSites()) {
    return (input, frame) => {
      const a = valueOfOperand(only, input, frame);
      return a instanceof Promise ? inOrderLater(members, input, frame, [], a) : [a];
    };
  }
  if (members.length === 1) {
    return (input, frame) => {
      const a = first(input, frame);
      return a instanceof Promise ? inOrderLater(members, input, frame, [], a) : [a];
    };
  }
  if (members.length === 2) {
    return (input, frame) => {
      const a = first(input, frame);
      if (a instanceof Promise) return inOrderLater(members, input, frame, [], a);
      const b = second(input, frame);
      return b instanceof Promise ? inOrderLater(members, input, frame, [a], b) : [a, b];
    };
  }
  const entries = members.map(entry);
  return (input, frame) => inOrder(entries, input, frame, []);
}

function inOrderLater<T>(
  members: Member<T>[],
  input: T,
  frame: Frame,
  values: unknown[],
  next: Promise<unknown>,
) {
  return pushLater(values, next).then(() => inOrder(members, input, frame, values));
}

/**
 * Evaluates the members of a constructor as jsonata does: all are started, whether an earlier one waits
 * for a binding or has failed.
 */
export function together<T>(members: Member<T>[], input: T, frame: Frame): Eventual<unknown[]> {
  const { run } = frame;
  const values: unknown[] = [];
  for (let index = 0; index < members.length; index++) {
    const { hostWaits } = run;
    const value = attempt(members[index] as Member<T>, input, frame);
    values.push(value);
    if (value instanceof Promise) return togetherRest(members, input, frame, values, hostWaits);
  }
  return values;
}

export function attempt<T>(member: Member<T>, input: T, frame: Frame): unknown {
  try {
    return member(input, frame);
  } catch (error) {
    return postpone(error, frame);
  }
}

/** A member's failure waits until the others have been started, unless it is a limit's. */
export function postpone(error: unknown, frame: Frame): Promise<never> {
  if (frame.run.failure || error instanceof RangeError) throw error;
  return Promise.reject(error);
}

const ignore = () => {};

/** Goes on with `together` from the first value that is a promise. */
export async function togetherRest<T>(
  members: Member<T>[],
  input: T,
  frame: Frame,
  values: unknown[],
  waitsBefore: number,
): Promise<unknown[]> {
  const { run } = frame;
  let hostWaits = waitsBefore;
  while (values.length < members.length) {
    const last = values.at(-1);
    if (last instanceof Promise) {
      const settled = last.catch(ignore);
      // Only a binding is worth overlapping. Going on after our own pauses would let a recursion fan out.
      if (hostWaits === run.hostWaits) await settled;
    }
    if (run.failure) throw run.failure;
    hostWaits = run.hostWaits;
    values.push(attempt(members[values.length] as Member<T>, input, frame));
  }
  return Promise.all(values);
}

/** Applies `next` to a result that may still be on its way, without a closure when it is not. */
export function chain<T, R>(
  value: Eventual<T>,
  frame: Frame,
  next: (value: T, frame: Frame) => Eventual<R>,
): Eventual<R> {
  return value instanceof Promise ? chainLater(value, frame, next) : next(value, frame);
}

function chainLater<T, R>(value: Promise<T>, frame: Frame, next: (value: T, frame: Frame) => Eventual<R>) {
  return value.then((settled) => next(settled, frame));
}

/**
 * Calls `next(value, a, b)` once the value is there. Hot closures use it instead of an arrow function of
 * their own, which would make every call allocate its variables on the heap.
 */
export function later<T, A, B, R>(
  value: Promise<T>,
  next: (value: T, a: A, b: B) => Eventual<R>,
  a: A,
  b: B,
): Promise<R> {
  return value.then((settled) => next(settled, a, b));
}
