import type { Signature } from '../ast.js';
import { isFunction } from '../procedure.js';

const ARRAY = 7;
const MOST_ARGUMENTS = 6;

// What a signature does with arguments of some shape. Any other plan has a bit for each argument to wrap.
const AS_GIVEN = 0;
const CONTEXT_FIRST = -1;
const ASK_EACH_TIME = -2;

const CONTEXT = Symbol('context');

function typeCode(value: unknown): number {
  if (typeof value === 'string') return 1;
  if (typeof value === 'number') return 2;
  if (typeof value === 'boolean') return 3;
  if (value === null) return 4;
  if (Array.isArray(value)) return ARRAY;
  if (isFunction(value)) return 5;
  return typeof value === 'object' ? 6 : 0;
}

/** A code for an empty array, one for a mixed one, and one for each type of item. */
function arrayCode(items: unknown[]): number {
  if (items.length === 0) return ARRAY;
  const code = typeCode(items[0]);
  for (let index = 1; index < items.length; index++) if (typeCode(items[index]) !== code) return ARRAY + 1;
  return code === ARRAY ? ARRAY + 1 : ARRAY + 2 + code;
}

/**
 * jsonata's signatures match a regular expression at every call. Their verdict depends only on the types
 * of the arguments, so this asks once for each combination of types, and leaves errors to them.
 */
export class SignatureCache {
  private readonly checksItems: boolean;
  private readonly plans = new Map<number, number>();
  private lastShape = -1;
  private lastPlan = AS_GIVEN;

  constructor(private readonly signature: Signature) {
    this.checksItems = signature.definition.includes('a<');
  }

  validate(args: unknown[], context: unknown): unknown[] {
    const plan = this.planFor(args);
    if (plan === AS_GIVEN) return args;
    if (plan > 0) {
      for (let index = 0; index < args.length; index++) if (plan & (1 << index)) args[index] = [args[index]];
      return args;
    }
    if (plan === CONTEXT_FIRST) {
      const completed = [context, ...args];
      if (this.planFor(completed) === AS_GIVEN) return completed;
    }
    return this.signature.validate(args, context);
  }

  private planFor(args: unknown[]): number {
    if (args.length > MOST_ARGUMENTS) return ASK_EACH_TIME;
    let shape = 1;
    for (let index = 0; index < args.length; index++) {
      const arg = args[index];
      const code = typeCode(arg);
      shape = shape * 16 + (code === ARRAY && this.checksItems ? arrayCode(arg as unknown[]) : code);
    }
    if (shape !== this.lastShape) {
      this.lastPlan = this.plans.get(shape) ?? this.learn(shape, args);
      this.lastShape = shape;
    }
    return this.lastPlan;
  }

  private learn(shape: number, args: unknown[]): number {
    let plan = ASK_EACH_TIME;
    try {
      const validated = this.signature.validate(args, CONTEXT);
      const wraps = (bits: number, arg: unknown, index: number) =>
        Object.is(arg, args[index]) ? bits : bits | (1 << index);
      plan = validated[0] === CONTEXT ? CONTEXT_FIRST : validated.reduce(wraps, AS_GIVEN);
    } catch {
      // The caller asks again, and lets the error out.
    }
    this.plans.set(shape, plan);
    return plan;
  }
}
