import { type Dictionary, isPlainObject } from '../values/dictionary.js';
import type { RunError } from './types.js';

/** Stands in a stored object for what is code rather than data. It is taken from the object that is registered now. */
export const LIVE = '$wakeflow.live';

/** Marks a step whose output is the workflow's input, as checked. A fork with a new input runs it again. */
export const STANDS_FOR_INPUT = 'x-wakeflow-input';

export function mapMembers(
  container: object,
  change: (member: unknown, key: string | number) => unknown,
): object {
  if (Array.isArray(container)) return container.map(change);
  return Object.fromEntries(Object.entries(container).map(([key, member]) => [key, change(member, key)]));
}

export function withoutCode(value: unknown, around: unknown[] = []): unknown {
  if (Object(value) !== value) return typeof value === 'symbol' || typeof value === 'bigint' ? LIVE : value;
  if ((!Array.isArray(value) && !isPlainObject(value)) || around.includes(value)) return LIVE;
  return mapMembers(value, (member) => withoutCode(member, [...around, value]));
}

export function withCode(stored: unknown, current: unknown): unknown {
  if (stored === LIVE) return current;
  if (Object(stored) !== stored) return stored;
  return mapMembers(stored as object, (member, key) => {
    const name = (member as Dictionary | null)?.name;
    const isNamed = Array.isArray(current) && name !== undefined;
    return withCode(
      member,
      isNamed ? current.find((item) => item?.name === name) : (current as Dictionary | undefined)?.[key],
    );
  });
}

/** Marks a `parallel` whose steps' conditions are all tested, in order, before any of them starts. */
export const TESTS_FIRST = 'x-wakeflow-tests-first';

const MAY_WAIT = Symbol.for('wakeflow.mayWait');

/** Whether a function's own code names `waitFor`, so that a signal is worth keeping for it before it asks. */
export function mayWait(code: unknown): boolean {
  if (typeof code !== 'function') return false;
  return Reflect.get(code, MAY_WAIT) ?? Function.prototype.toString.call(code).includes('waitFor');
}

/** Marks a function that only passes the call on to `inner`. */
export const wrapping = <Wrapper extends object>(inner: unknown, wrapper: Wrapper): Wrapper =>
  Object.assign(wrapper, { [MAY_WAIT]: mayWait(inner) });

/** A method of a built workflow, by which a registry tells it its path. */
export const ON_REGISTERED = Symbol.for('wakeflow.onRegistered');

/** The key of a `StepAccess` in the `run` that a step's function gets. */
export const STEP_ACCESS = Symbol.for('wakeflow.stepAccess');

export interface StepAccess {
  /** Pauses the run once, and resolves when that is resumed. */
  pause(error: RunError): Promise<void>;
  /** By the run's clock, which may be a test's. */
  now(): number;
  /** What the run's runtime has registered at exactly that path. */
  findRegistered(path: string): string | object | undefined;
}

/** An option of `run.waitFor`: the name was made for this wait, so no signal that came earlier can be meant for it. */
export const FRESH_NAME = Symbol.for('wakeflow.freshName');
