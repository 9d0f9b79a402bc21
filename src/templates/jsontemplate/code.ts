import type { Frame } from './frame.js';
import { Interrupt, withValue } from './interrupts.js';

/** A compiled node. `context` is what `.` means there. */
export type Run = (context: unknown, frame: Frame) => unknown;

// What a node can return in place of a value. Nodes that can do none of it are compiled without any check.
export const WAITS = 1;
export const RETURNS = 2;
export const LEAVES_LOOP = 4;

export interface Code {
  run: Run;
  /** Bits of `WAITS`, `RETURNS` and `LEAVES_LOOP`. */
  interrupts: number;
  /** Whether it can return `NO_VALUE`. */
  mayHaveNoValue?: boolean;
}

/** The result of an assignment or a loop: a sequence of statements keeps the value that it had. */
export const NO_VALUE = Symbol('no value');

export const plain = (run: Run): Code => ({ run, interrupts: 0 });

export function interruptsOf(codes: (Code | undefined)[]): number {
  return codes.reduce((bits, code) => bits | (code?.interrupts ?? 0), 0);
}

/** Runs `first`, then `next` with its value, in the same context. */
export function followedBy(
  first: Code,
  next: (value: unknown, context: unknown, frame: Frame) => unknown,
  others: (Code | undefined)[] = [],
): Code {
  const { run } = first;
  const interrupts = interruptsOf([first, ...others]);
  if (!first.interrupts)
    return { interrupts, run: (context, frame) => next(run(context, frame), context, frame) };
  return {
    interrupts,
    run: (context, frame) => {
      const outcome = run(context, frame);
      return outcome instanceof Interrupt
        ? withValue(outcome, next, context, frame)
        : next(outcome, context, frame);
    },
  };
}

/** Runs `second` with the value of `first` as its context. */
export function feed(first: Code, second: Code): Code {
  const { run: produce } = first;
  const { run: consume } = second;
  if (first.interrupts) return followedBy(first, (value, _context, frame) => consume(value, frame), [second]);
  return { interrupts: second.interrupts, run: (context, frame) => consume(produce(context, frame), frame) };
}

/** Replaces `NO_VALUE`. */
export function orElse(code: Code, substitute: (context: unknown) => unknown): Code {
  if (!code.mayHaveNoValue) return code;
  return followedBy(code, (value, context) => (value === NO_VALUE ? substitute(context) : value));
}

export const withoutValue = (code: Code): Code => ({ ...code, mayHaveNoValue: true });
