import type { Budget } from '../budget.js';

/** Some native calls make so much from so little that the browser ends the worker. They are checked beforehand. */
type SizeCheck = (receiver: unknown, args: unknown[], budget: Budget) => void;

const checkSource: SizeCheck = (_receiver, [source], budget) => {
  const { length } = Object(source) as ArrayLike<unknown>;
  if (typeof length === 'number' && (typeof source === 'string' || !Array.isArray(source)))
    budget.checkLength(length);
};

const checkTextSource: SizeCheck = (receiver, args, budget) => {
  if (typeof args[0] === 'string') checkSource(receiver, args, budget);
};

const checkPadding: SizeCheck = (_receiver, [length], budget) => {
  if (Number(length) > budget.limits.textLength) budget.failForText();
};

const CHECKS: Record<string, SizeCheck> = {
  from: checkSource,
  keys: checkTextSource,
  values: checkTextSource,
  entries: checkTextSource,
  padStart: checkPadding,
  padEnd: checkPadding,
  repeat(text, [count], budget) {
    if (typeof text === 'string' && Number.isFinite(Number(count)))
      checkPadding(text, [text.length * Number(count)], budget);
  },
  split(text, [separator, limit], budget) {
    if (typeof text === 'string' && separator === '')
      budget.checkLength(Math.min(text.length, Number(limit ?? Infinity)));
  },
};

export const sizeCheckFor = (method: string) => (Object.hasOwn(CHECKS, method) ? CHECKS[method] : undefined);
