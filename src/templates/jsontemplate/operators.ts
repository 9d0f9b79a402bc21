// biome-ignore-all lint/suspicious/noDoubleEquals: the language's `==` is JavaScript's, apart from letter case
import type { NodeOf } from './ast.js';
import { type Code, followedBy, interruptsOf, type Run, WAITS } from './code.js';
import { Wait } from './interrupts.js';
import { type Scope, syntaxError } from './scope.js';

// biome-ignore lint/suspicious/noExplicitAny: no other type allows every operator
type Operand = any;
type Test = (a: Operand, b: Operand) => unknown;

const bothText = (a: unknown, b: unknown) => typeof a === 'string' && typeof b === 'string';
const startsWith = (a: unknown, b: string) => typeof a === 'string' && a.startsWith(b);
const endsWith = (a: unknown, b: string) => typeof a === 'string' && a.endsWith(b);

const ignoringCase =
  (test: (a: string, b: string) => boolean): Test =>
  (a, b) =>
    bothText(a, b) && test(a.toLowerCase(), b.toLowerCase());

const swapped =
  (test: Test): Test =>
  (a, b) =>
    test(b, a);

function isLooselyEqual(a: unknown, b: unknown): boolean {
  return a == b || (typeof a === 'string' && typeof b === 'string' && a.toLowerCase() === b.toLowerCase());
}

function containsIgnoringCase(whole: unknown, part: unknown): boolean {
  const lowerCase = typeof part === 'string' ? part.toLowerCase() : undefined;
  if (typeof whole === 'string') return lowerCase !== undefined && whole.toLowerCase().includes(lowerCase);
  return (
    Array.isArray(whole) && (whole.includes(part) || (lowerCase !== undefined && whole.includes(lowerCase)))
  );
}

const TESTS: Record<string, Test> = {
  '==': isLooselyEqual,
  '!=': (a, b) => !isLooselyEqual(a, b),
  '^==': startsWith,
  '==^': swapped(startsWith),
  '^=': ignoringCase(startsWith),
  '=^': swapped(ignoringCase(startsWith)),
  '$==': endsWith,
  '==$': swapped(endsWith),
  '$=': ignoringCase(endsWith),
  '=$': swapped(ignoringCase(endsWith)),
  '==*': (a: unknown, b) => (typeof a === 'string' || Array.isArray(a)) && a.includes(b),
  '=*': containsIgnoringCase,
  contains: containsIgnoringCase,
  size: (a, b) => a.length === b,
  empty: (a, b: unknown) => (a.length === 0) === b,
  subsetof: (a, b) => a.every((item: unknown) => b.includes(item)),
  anyof: (a, b) => a.some((item: unknown) => b.includes(item)),
  in: (a, b: unknown) => typeof b === 'object' && (Array.isArray(b) ? b.includes(a) : a in (b as object)),
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
};

type Value = (...args: Parameters<Run>) => Operand;

/** The commonest operators get a closure each, which saves a call. */
const INLINE: Record<string, (a: Value, b: Value) => Run> = {
  '===': (a, b) => (context, frame) => a(context, frame) === b(context, frame),
  '!==': (a, b) => (context, frame) => a(context, frame) !== b(context, frame),
  '<': (a, b) => (context, frame) => a(context, frame) < b(context, frame),
  '<=': (a, b) => (context, frame) => a(context, frame) <= b(context, frame),
  '>': (a, b) => (context, frame) => a(context, frame) > b(context, frame),
  '>=': (a, b) => (context, frame) => a(context, frame) >= b(context, frame),
  '+': (a, b) => (context, frame) => frame.run.checkText(a(context, frame) + b(context, frame)),
  '=~': (a, b) => (context, frame) => {
    const [text, pattern] = [a(context, frame), b(context, frame)];
    if (!(pattern instanceof RegExp)) return text == pattern;
    if (pattern.global || pattern.sticky) frame.run.watcher?.willChange(pattern);
    return pattern.test(text);
  },
  '-': (a, b) => (context, frame) => a(context, frame) - b(context, frame),
  '*': (a, b) => (context, frame) => a(context, frame) * b(context, frame),
  '/': (a, b) => (context, frame) => a(context, frame) / b(context, frame),
};

export function compileBinary(
  { op, args }: NodeOf<'math_expr' | 'comparison_expr' | 'in_expr'>,
  scope: Scope,
): Code {
  const operands = args.map((arg) => scope.expression(arg));
  return scope.combine(operands, (runs) => {
    const [a, b] = runs as [Value, Value];
    const test = TESTS[op] as Test;
    return INLINE[op]?.(a, b) ?? ((context, frame) => test(a(context, frame), b(context, frame)));
  });
}

const UNARY: Record<string, (operand: Value) => Run> = {
  '!': (operand) => (context, frame) => !operand(context, frame),
  '-': (operand) => (context, frame) => -operand(context, frame),
  '+': (operand) => (context, frame) => +operand(context, frame),
  typeof: (operand) => (context, frame) => typeof operand(context, frame),
};

export function compileUnary({ op, arg }: NodeOf<'unary_expr'>, scope: Scope): Code {
  const operand = scope.expression(arg);
  const build = UNARY[op];
  if (build) return scope.combine([operand], ([run]) => build(run as Value));
  if (scope.callable.kind === 'function')
    throw syntaxError('await is only valid in an async function or lambda');
  const { run } = followedBy(operand, (awaited) => new Wait(awaited));
  return { run, interrupts: operand.interrupts | WAITS };
}

type Logical = NodeOf<'logical_and_expr' | 'logical_or_expr' | 'logical_coalesce_expr'>;

const SHORT_CIRCUIT: Record<Logical['type'], (a: Run, b: Run) => Run> = {
  logical_and_expr: (a, b) => (context, frame) => a(context, frame) && b(context, frame),
  logical_or_expr: (a, b) => (context, frame) => a(context, frame) || b(context, frame),
  logical_coalesce_expr: (a, b) => (context, frame) => a(context, frame) ?? b(context, frame),
};

export function compileLogical({ type, args }: Logical, scope: Scope): Code {
  const left = scope.expression(args[0]);
  const right = scope.inBlock(args[1], (inner) => inner.expression(args[1]));
  const { run } = scope.combine([left], ([readLeft]) => SHORT_CIRCUIT[type](readLeft as Run, right.run));
  return { run, interrupts: interruptsOf([left, right]) };
}
