import type { NodeOf } from './ast.js';
import { isDeepEqual, isNumeric, isTruthy, toText } from './coerce.js';
import { fail, locate } from './failure.js';
import type { Evaluate, Frame } from './frame.js';
import { chain, later } from './iterate.js';
import { compileOperand, valueOfOperand } from './operand.js';
import { hasOwnSites } from './own-sites.js';
import type { Scope } from './scope.js';
import { sequenceOf } from './sequence.js';

type Operator = (left: unknown, right: unknown, frame: Frame) => unknown;

const LONGEST_RANGE = 1e7;

function areNumbers(left: unknown, right: unknown): boolean {
  return (Number.isFinite(left) && Number.isFinite(right)) || refuseOperands(left, right);
}

/** Only a missing operand is no error. */
function refuseOperands(left: unknown, right: unknown): false {
  if (left !== undefined && !isNumeric(left)) fail('T2001', { value: left });
  if (right !== undefined && !isNumeric(right)) fail('T2002', { value: right });
  return false;
}

function isOrdered(value: unknown): value is string | number {
  return typeof value === 'number' || typeof value === 'string';
}

function areComparable(left: unknown, right: unknown): boolean {
  const areAlike =
    typeof left === 'number'
      ? typeof right === 'number'
      : typeof left === 'string' && typeof right === 'string';
  return areAlike || refuseComparison(left, right);
}

function refuseComparison(left: unknown, right: unknown): false {
  if ((left !== undefined && !isOrdered(left)) || (right !== undefined && !isOrdered(right))) {
    fail('T2010', { value: isOrdered(left) ? right : left });
  }
  return left === undefined || right === undefined ? false : fail('T2009', { value: left, value2: right });
}

function range(first: unknown, last: unknown, frame: Frame): unknown {
  if (first !== undefined && !Number.isInteger(first)) fail('T2003', { value: first });
  if (last !== undefined && !Number.isInteger(last)) fail('T2004', { value: last });
  const length = (last as number) - (first as number) + 1;
  if (!(length > 1)) return length === 1 ? first : undefined;
  if (length > LONGEST_RANGE) fail('D2014', { value: length });
  frame.run.spendRange(length);
  const items = new Array<number>(length);
  for (let index = 0; index < length; index++) items[index] = (first as number) + index;
  return sequenceOf(items, frame);
}

function includes(item: unknown, list: unknown, frame: Frame): boolean {
  if (item === undefined) return false;
  if (!Array.isArray(list)) return item === list;
  frame.run.spend(list.length >> 4);
  return list.indexOf(item) >= 0;
}

const OPERATORS: Record<string, Operator> = {
  '+': (a, b) => (areNumbers(a, b) ? (a as number) + (b as number) : undefined),
  '-': (a, b) => (areNumbers(a, b) ? (a as number) - (b as number) : undefined),
  '*': (a, b) => (areNumbers(a, b) ? (a as number) * (b as number) : undefined),
  '/': (a, b) => (areNumbers(a, b) ? (a as number) / (b as number) : undefined),
  '%': (a, b) => (areNumbers(a, b) ? (a as number) % (b as number) : undefined),
  '<': (a, b) => (areComparable(a, b) ? (a as number) < (b as number) : undefined),
  '<=': (a, b) => (areComparable(a, b) ? (a as number) <= (b as number) : undefined),
  '>': (a, b) => (areComparable(a, b) ? (a as number) > (b as number) : undefined),
  '>=': (a, b) => (areComparable(a, b) ? (a as number) >= (b as number) : undefined),
  '=': (a, b, frame) => a !== undefined && isDeepEqual(a, b, frame.run),
  '!=': (a, b, frame) => a !== undefined && b !== undefined && !isDeepEqual(a, b, frame.run),
  '&': (a, b, frame) => frame.run.checkText(toText(a, frame.run) + toText(b, frame.run)),
  '..': range,
  in: includes,
};

export function compileBinary(node: NodeOf<'binary'>, scope: Scope): Evaluate {
  const lhs = compileOperand(node.lhs, scope);
  const rhs = compileOperand(node.rhs, scope);
  const left = lhs.evaluate;
  const right = rhs.evaluate;
  if (node.value === 'and' || node.value === 'or') return compileLogical(left, right, node.value === 'or');
  const operator = OPERATORS[node.value] as Operator;
  const apply = (b: unknown, a: unknown, frame: Frame) => {
    try {
      return operator(a, b, frame);
    } catch (error) {
      throw locate(error, node.position, node.value);
    }
  };
  const withLeft = (a: unknown, input: unknown, frame: Frame) => {
    const b = right(input, frame);
    return b instanceof Promise ? later(b, apply, a, frame) : apply(b, a, frame);
  };
  if (hasOwnSites()) {
    return (input, frame) => {
      const a = left(input, frame);
      return a instanceof Promise ? later(a, withLeft, input, frame) : withLeft(a, input, frame);
    };
  }
  const symbol = node.value;
  const isEquality = symbol === '=';
  return (input, frame) => {
    const a = valueOfOperand(lhs, input, frame);
    if (a instanceof Promise) return later(a, withLeft, input, frame);
    const b = valueOfOperand(rhs, input, frame);
    if (b instanceof Promise) return later(b, apply, a, frame);
    if (isEquality && typeof a !== 'object') return a !== undefined && a === b;
    return onNumbers(symbol, a, b) ?? apply(b, a, frame);
  };
}

/** The commonest cases of `OPERATORS`, without a call. */
function onNumbers(symbol: string, a: unknown, b: unknown): number | boolean | undefined {
  if (typeof a !== 'number' || typeof b !== 'number' || !Number.isFinite(a + b)) return undefined;
  switch (symbol) {
    case '*':
      return a * b;
    case '+':
      return a + b;
    case '>':
      return a > b;
    case '<':
      return a < b;
    case '-':
      return a - b;
    default:
      return undefined;
  }
}

/** `decisive` is the truth of the left side that makes the right one unnecessary. */
function compileLogical(left: Evaluate, right: Evaluate, decisive: boolean): Evaluate {
  const withLeft = (a: unknown, input: unknown, frame: Frame) => {
    if (isTruthy(a) === decisive) return decisive;
    const b = right(input, frame);
    return b instanceof Promise ? b.then(isTruthy) : isTruthy(b);
  };
  return (input, frame) => {
    const a = left(input, frame);
    return a instanceof Promise ? later(a, withLeft, input, frame) : withLeft(a, input, frame);
  };
}

export function compileNegation(operand: Evaluate, position: number | undefined): Evaluate {
  const negate = (value: unknown) => {
    if (value === undefined) return undefined;
    return isNumeric(value) ? -value : fail('D1002', { position, token: '-', value });
  };
  return (input, frame) => chain(operand(input, frame), frame, negate);
}
