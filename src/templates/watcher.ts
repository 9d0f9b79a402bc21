import type { Dictionary } from '../values/dictionary.js';

/** Is told before a template changes anything in place. A recorded run has one, and so knows what to store. */
export interface Watcher {
  /** The template is about to write to this object. */
  willChange(object: object): void;
  /** Other code is about to get this value, and may change anything in it. */
  willHand(value: unknown): void;
  /** Bindings for other code, which tell when the run's values are read from them. */
  guard<Bindings extends Dictionary>(bindings: Bindings): Bindings;
}

const methodsOf = (owner: object, names = Object.getOwnPropertyNames(owner)): unknown[] =>
  names
    .map((name) => Object.getOwnPropertyDescriptor(owner, name)?.value)
    .filter((member) => typeof member === 'function');

let changers: Set<unknown> | undefined;
let readers: Set<unknown> | undefined;
const trusted = new WeakSet<object>();

/** Native methods that change their receiver, and nothing in it. */
function changesReceiver(callee: unknown): boolean {
  changers ??= new Set([
    ...methodsOf(Array.prototype, 'push pop shift unshift splice sort reverse fill copyWithin'.split(' ')),
    ...[Map, Set].flatMap(({ prototype }) =>
      methodsOf(prototype, ['set', 'add', 'delete', 'clear', 'getOrInsert', 'getOrInsertComputed']),
    ),
  ]);
  return changers.has(callee);
}

function isHarmless(callee: unknown): boolean {
  readers ??= new Set(
    [Array, Map, Set, String, Number, Promise].flatMap(({ prototype }) => methodsOf(prototype)),
  );
  return trusted.has(callee as object) || (readers.has(callee) && !changesReceiver(callee));
}

/** Marks a function that changes nothing that it is given, or tells the watcher itself. */
export function trust<Callee>(callee: Callee): Callee {
  if (typeof callee === 'function') trusted.add(callee);
  return callee;
}

/** A regular expression keeps its position, and a function can be called with anything at hand. */
const isHazard = (argument: unknown) =>
  argument instanceof RegExp || (typeof argument === 'function' && !isHarmless(argument));

/** Tells the watcher what a call may change. A function that is not known may change all that it gets. */
export function announceCall(watcher: Watcher, callee: unknown, receiver: unknown, args: unknown[]): void {
  const isChanger = changesReceiver(callee);
  if (isChanger) watcher.willChange(Object(receiver));
  if ((isChanger || isHarmless(callee)) && !args.some(isHazard)) return;
  watcher.willHand(receiver);
  for (const argument of args) watcher.willHand(argument);
}
