import { after } from '../eventual.js';
import { entry } from '../sites.js';
import { isBare, type Node, type NodeOf } from './ast.js';
import { fail, locate } from './failure.js';
import { type Evaluate, type Frame, readVariable } from './frame.js';
import { builtIn } from './functions/library.js';
import { chain, compileInOrder, inOrder, later } from './iterate.js';
import { compileNarrowing } from './lookup/lookup.js';
import { compileOperand } from './operand.js';
import { hasOwnSites } from './own-sites.js';
import { invoke, isFunction, Procedure } from './procedure.js';
import type { Scope } from './scope.js';
import { collapse } from './sequence.js';

type Invoke = (callee: unknown, args: unknown[], input: unknown, frame: Frame) => unknown;

/** `piped` is the left side of `~>`, which becomes the first argument. */
export function compileCall(
  node: NodeOf<'function'>,
  scope: Scope,
  collapses: boolean,
  { piped, tailCall }: { piped?: Node; tailCall?: Invoke } = {},
): Evaluate {
  const { procedure, position } = node;
  const name = (procedure.type === 'path' ? (procedure.steps[0] as Node) : procedure).value;
  const operands = piped ? [piped, ...node.arguments] : node.arguments;
  const readArguments = compileInOrder(operands.map((arg) => compileOperand(arg, scope)));
  const findCallee = compileCallee(node, scope, name);
  // A binding can replace a built-in, so this is only what the callee will nearly always be.
  const expected = procedure.type === 'variable' ? builtIn(procedure.value) : undefined;
  const callExpected = expected?.run;
  const narrow = name === 'filter' && compileNarrowing(operands[1], scope);

  const settle = (result: unknown, frame: Frame) => (collapses ? collapse(result, frame) : result);
  const rethrow = (error: unknown): never => {
    throw locate(error, position, name);
  };
  const settleLater = (result: Promise<unknown>, frame: Frame) =>
    result.then((value) => settle(value, frame), rethrow);
  const finish = (callee: unknown, args: unknown[], input: unknown, frame: Frame) => {
    if (narrow && callee === expected) args[0] = narrow(args[0], frame, input);
    try {
      let result: unknown;
      if (tailCall) result = tailCall(callee, args, input, frame);
      else if (callExpected && callee === expected) result = callExpected(args, input, frame);
      else result = invoke(callee, args, input, frame);
      return result instanceof Promise ? settleLater(result, frame) : settle(result, frame);
    } catch (error) {
      return rethrow(error);
    }
  };
  const finishLater = (callee: unknown, args: Promise<unknown[]>, input: unknown, frame: Frame) =>
    args.then((values) => finish(callee, values, input, frame));
  const withCallee = (callee: unknown, input: unknown, frame: Frame) => {
    const args = readArguments(input, frame);
    return args instanceof Promise
      ? finishLater(callee, args, input, frame)
      : finish(callee, args, input, frame);
  };
  const evaluate: Evaluate = (input, frame) => {
    const callee = findCallee(input, frame);
    return callee instanceof Promise
      ? later(callee, withCallee, input, frame)
      : withCallee(callee, input, frame);
  };
  if (hasOwnSites()) return entry(evaluate);
  if (procedure.type !== 'variable' || procedure.value === '' || !isBare(procedure)) return evaluate;
  const variable = scope.variable(procedure.value);
  return (input, frame) => {
    const callee = readVariable(variable, frame);
    if (typeof callee !== 'function' && !(callee instanceof Procedure)) return evaluate(input, frame);
    const args = readArguments(input, frame);
    return args instanceof Promise
      ? finishLater(callee, args, input, frame)
      : finish(callee, args, input, frame);
  };
}

function compileCallee({ procedure, position }: NodeOf<'function'>, scope: Scope, name: unknown): Evaluate {
  const evaluate = scope.compile(procedure);
  if (procedure.type !== 'path' || typeof name !== 'string') return evaluate;
  // `sum(...)` where `$sum(...)` was meant has an error of its own.
  const namesake = scope.variable(name);
  const check = (callee: unknown, frame: Frame) =>
    callee === undefined && readVariable(namesake, frame) ? fail('T1005', { position, token: name }) : callee;
  return (input, frame) => chain(evaluate(input, frame), frame, check);
}

class Composition extends Procedure {
  readonly #first: unknown;
  readonly #second: unknown;

  constructor(first: unknown, second: unknown) {
    super();
    this.#first = first;
    this.#second = second;
  }

  get arity(): number {
    return 1;
  }

  call(args: unknown[], context: unknown, caller: Frame): unknown {
    return after(invoke(this.#first, [collapse(args[0], caller)], null, caller), (value) =>
      invoke(this.#second, [collapse(value, caller)], context, caller),
    );
  }
}

/** The `~>` operator. */
export function compileApply(node: NodeOf<'apply'>, scope: Scope, collapses: boolean): Evaluate {
  if (node.rhs.type === 'function') return compileCall(node.rhs, scope, collapses, { piped: node.lhs });
  const operands = [scope.compile(node.lhs), scope.compile(node.rhs)];
  const apply = ([value, callee]: unknown[], frame: Frame) => {
    if (!isFunction(callee)) fail('T2006', { position: node.position, value: callee });
    if (isFunction(value)) return new Composition(value, callee);
    const result = invoke(callee, [value], null, frame);
    return collapses ? chain(result, frame, collapse) : result;
  };
  return (input, frame) => chain(inOrder(operands, input, frame, []), frame, apply);
}
