import type { Dictionary } from '../values/dictionary.js';

/*
 * A JavaScript engine learns about types for each place in the source. All closures made from one place
 * share what it learnt, so with one `object[key]` for every field of every template it learns nothing, and
 * inlines nothing. The few closures here therefore exist many times over: the build repeats the one
 * in each `copies` list (scripts/lib/repeat-copies.mjs). A template that proves hot is compiled
 * again with copies of its own. All copies behave alike; when they run out, the first one is shared.
 */

let isCompilingHot = false;
/** The readers of the hot template that is being compiled. One for each key is enough. */
const ownReaders = new Map<string, (record: object) => unknown>();

function copies<Make extends (...args: never[]) => unknown>(count: number, all: () => Make[]) {
  let made: Make[] | undefined;
  let used = 0;
  const isOnOffer = () => isCompilingHot && used < count - 1;
  const next = (...args: never[]) => {
    made ??= all();
    return (made[isOnOffer() ? ++used % made.length : 0] as Make)(...args);
  };
  return Object.assign(next as Make, { isOnOffer });
}

export function withOwnSites<Compiled>(compile: () => Compiled): Compiled {
  isCompilingHot = true;
  try {
    return compile();
  } finally {
    isCompilingHot = false;
    ownReaders.clear();
  }
}

type Callable = (a: never, b: never, c: never, d: never) => unknown;

const forwarder = /* @__PURE__ */ copies(192, () => [
  (run: Callable): Callable =>
    (a, b, c, d) =>
      run(a, b, c, d),
]);

/** For a closure that shared code calls, such as a loop's body: from here down the engine knows each callee. */
export function entry<Run extends Callable>(run: Run): Run {
  return forwarder.isOnOffer() ? (forwarder(run) as Run) : run;
}

export type Read = (value: unknown) => unknown;

/** `value?.[key]` */
export const reader = /* @__PURE__ */ copies(192, () => [
  (key: string) => (value: unknown) => (value as Dictionary | undefined)?.[key],
]);

/** `value?.[a]?.[b]`. Without copies, one closure is faster than a row of them: it is less memory to fetch. */
export function pathReader(keys: string[]): Read {
  if (reader.isOnOffer() || keys.length > 3) return inTurn(keys.map((key) => reader(key)));
  const [a, b, c] = keys as [string, string, string];
  type Nested = Record<string, Record<string, Dictionary | undefined> | undefined> | undefined;
  if (keys.length === 1) return reader(a);
  if (keys.length === 2) return (value) => (value as Nested)?.[a]?.[b];
  return (value) => (value as Nested)?.[a]?.[b]?.[c];
}

const { getPrototypeOf, hasOwn, prototype } = Object;

function ownFieldOf(value: unknown, key: string, member: unknown): unknown {
  if (member === undefined) return undefined;
  return getPrototypeOf(value) === prototype || hasOwn(value as object, key) ? member : undefined;
}

const plainFieldReader = /* @__PURE__ */ copies(192, () => [
  (key: string) => (record: object) => ownFieldOf(record, key, (record as Dictionary)[key]),
]);

/** An object's own field. Inherited ones are not data. */
export function ownReader(key: string): (record: object) => unknown {
  // Only a copy of its own lets the engine see the prototype without a call.
  if (plainFieldReader.isOnOffer() && !(key in prototype)) {
    const read = ownReaders.get(key) ?? plainFieldReader(key);
    ownReaders.set(key, read);
    return read;
  }
  return (record) => {
    const member = (record as Dictionary)[key];
    return member === undefined || hasOwn(record, key) ? member : undefined;
  };
}

/** Adds fields to an object that is being built, and returns it. */
export type Fill<Frame> = (object: Dictionary, context: unknown, frame: Frame) => unknown;

/** Each link in a chain of closures takes room on the stack. */
export const MOST_CHAINED = 200;

/** Writes one field, and goes on with the next. The key must not be `__proto__`. */
export const writer = /* @__PURE__ */ copies(128, () => [
  <Frame>(key: string, next: Fill<Frame>) =>
    (object: Dictionary, value: unknown, context: unknown, frame: Frame) => {
      object[key] = value;
      return next(object, context, frame);
    },
]);

type Visit<Frame> = (item: unknown, index: number, frame: Frame, matches: unknown[]) => unknown;
type Halt<Frame> = (
  reason: unknown,
  items: unknown[],
  next: number,
  frame: Frame,
  matches: unknown[],
) => unknown;

/** Visits items from a position on, until a visit returns a reason to halt. */
export const looper = /* @__PURE__ */ copies(96, () => [
  <Frame>(visit: Visit<Frame>, halt: Halt<Frame>) =>
    (items: unknown[], from: number, frame: Frame, matches: unknown[]): unknown => {
      for (let index = from; index < items.length; index++) {
        const reason = visit(items[index], index, frame, matches);
        if (reason) return halt(reason, items, index + 1, frame, matches);
      }
      return undefined;
    },
]);

type Invoke<Home> = (context: unknown, home: Home, self: unknown, args: unknown[]) => unknown;

/** Makes the JavaScript function that a template's own function is. */
export const functionMaker = /* @__PURE__ */ copies(32, () => [
  <Home>(invoke: Invoke<Home>) =>
    (context: unknown, home: Home) =>
      function (this: unknown, ...args: unknown[]) {
        return invoke(context, home, this, args);
      },
]);

/** Each reader reads from what the one before it found. */
export function inTurn(reads: Read[]): Read {
  const [first, second, third] = reads as [Read, Read, Read];
  if (reads.length === 1) return first;
  if (reads.length === 2) return (value) => second(first(value));
  if (reads.length === 3) return (value) => third(second(first(value)));
  return inTurn([inTurn(reads.slice(0, 3)), ...reads.slice(3)]);
}
