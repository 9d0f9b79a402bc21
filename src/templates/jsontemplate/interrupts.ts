import type { Frame } from './frame.js';

/** `return`, `break` or `continue` on its way out, or a `Wait`. */
export class Interrupt {
  declare readonly value: unknown;

  constructor(value?: unknown) {
    this.value = value;
  }
}

export const BREAK = new Interrupt();
export const CONTINUE = new Interrupt();

/** Goes on after a wait. The two values after the outcome save it from being a new closure each time. */
type Continuation<A, B> = (outcome: unknown, a: A, b: B) => unknown;

/** What one node has left to do. */
interface Remainder {
  next: Continuation<never, never>;
  a: unknown;
  b: unknown;
  /** Whether a `return`, `break` or `continue` passes it by. */
  needsValue: boolean;
  outer: Remainder | undefined;
}

/** An `await`. Promises are values in this language, so a promise itself cannot say that a node is waiting. */
export class Wait extends Interrupt {
  /** The ends of a list to which each node adds its remainder on the way up. */
  declare innermost: Remainder | undefined;
  declare outermost: Remainder | undefined;

  constructor(value: unknown) {
    super(value);
    this.innermost = undefined;
    this.outermost = undefined;
  }

  add(remainder: Remainder): this {
    if (this.outermost) this.outermost.outer = remainder;
    else this.innermost = remainder;
    this.outermost = remainder;
    return this;
  }
}

/** Spends one unit of a loop's work. Returns a `Wait` when it is time to let other events in. */
export function pace({ run }: Frame, canPause: boolean): Wait | undefined {
  const pause = canPause ? run.pace() : run.spend(1);
  return pause ? new Wait(pause) : undefined;
}

/** Hands `next` the outcome once it is no longer waiting, be it a value or an interrupt. */
export function whenSettled(outcome: unknown, next: (outcome: unknown) => unknown): unknown {
  if (!(outcome instanceof Wait)) return next(outcome);
  return outcome.add({ next, a: undefined, b: undefined, needsValue: false, outer: undefined });
}

/** Hands `next` the value, unless a `return`, `break` or `continue` comes instead. */
export function withValue<A, B>(outcome: unknown, next: Continuation<A, B>, a?: A, b?: B): unknown {
  if (outcome instanceof Wait) return outcome.add({ next, a, b, needsValue: true, outer: undefined });
  return outcome instanceof Interrupt ? outcome : next(outcome, a as A, b as B);
}

/** The value that a function's body ends with. */
export function resultOf(outcome: unknown): unknown {
  return outcome instanceof Interrupt ? outcome.value : outcome;
}

export async function finishWaiting(first: unknown): Promise<unknown> {
  let outcome = first;
  let left: Remainder | undefined;
  while (outcome instanceof Wait) {
    left = (left ? outcome.add(left) : outcome).innermost;
    outcome = await outcome.value;
    for (; left && !(outcome instanceof Wait); left = left.outer) {
      if (!(left.needsValue && outcome instanceof Interrupt))
        outcome = left.next(outcome, left.a as never, left.b as never);
    }
  }
  return resultOf(outcome);
}
