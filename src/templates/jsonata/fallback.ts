import type jsonata from 'jsonata';
import { systemClock } from '../../platform/clock.js';
import { type Dictionary, isPlainObject, setField } from '../../values/dictionary.js';
import { Budget } from '../budget.js';
import type { CompiledTemplate } from '../template.js';
import { throwUnbound } from '../unbound.js';
import { type Node, nodesOf } from './ast.js';
import type { JsonataOptions } from './compile.js';
import { toError } from './failure.js';
import { base64Functions } from './functions/data.js';
import { ENTRY_HOOK, isFalsy } from './functions/library.js';

const EXIT_HOOK = Symbol.for('jsonata.__evaluate_exit') as unknown as string;

/** jsonata counts nodes in progress, not calls; this many are taken for one call. */
const NODES_PER_CALL = 10;

/** A name that no template can spell. */
const BUDGET = ' budget';

interface Environment {
  base: jsonata.Environment & { depth: number; createSequence(...items: unknown[]): unknown[] };
}

/** Copies arrays and plain objects, which also strips the flags and null prototypes of jsonata's results. */
function copyData(value: unknown, copies: Map<unknown, unknown>, isBinding = false): unknown {
  if (isBinding && typeof value === 'function') return withPlainArguments(value as Callable);
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  if (copies.has(value)) return copies.get(value);
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    copies.set(value, items);
    for (const item of value) items.push(copyData(item, copies, isBinding));
    return items;
  }
  if (value._jsonata_lambda || value._jsonata_function) return value;
  const fields: Dictionary = {};
  copies.set(value, fields);
  for (const [key, member] of Object.entries(value))
    setField(fields, key, copyData(member, copies, isBinding));
  return fields;
}

/** Copies only what has jsonata's marks on it, and what holds such, so that `$context` stays itself. */
function toPlain(value: unknown, seen = new Map<unknown, unknown>()): unknown {
  if (typeof value === 'function' && 'arity' in value)
    return Object.assign(
      async (...args: unknown[]) => toPlain(await (value as unknown as Callable)(...args)),
      { arity: value.arity },
    );
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  if (seen.has(value)) return seen.get(value);
  seen.set(value, value);
  const entries = Array.isArray(value) ? [...value.entries()] : Object.entries(value);
  const members = entries.map(([, member]) => toPlain(member, seen));
  const isMarked = Array.isArray(value)
    ? Object.getOwnPropertyNames(value).length > value.length + 1
    : !Object.getPrototypeOf(value);
  if (isMarked || entries.some(([, member], index) => !Object.is(member, members[index])))
    seen.set(
      value,
      Array.isArray(value)
        ? members
        : Object.fromEntries(entries.map(([key], index) => [key, members[index]])),
    );
  return seen.get(value);
}

type Callable = (...args: unknown[]) => unknown;

/** jsonata learns a function's parameters from its length and its text. */
function withPlainArguments(callee: Callable): Callable {
  function call(this: unknown, ...args: unknown[]) {
    return callee.apply(
      this,
      args.map((argument) => toPlain(argument)),
    );
  }
  Object.defineProperty(call, 'length', { value: callee.length });
  return Object.assign(call, callee, { toString: () => String(callee) });
}

/** To limit a sequence's length jsonata gives it a `push` of its own, which `*` would then find in it. */
function hideLengthCheck(base: Environment['base']): void {
  const { createSequence } = base;
  base.createSequence = (...items) => {
    const sequence = createSequence(...items);
    return Object.hasOwn(sequence, 'push')
      ? Object.defineProperty(sequence, 'push', { enumerable: false })
      : sequence;
  };
}

/** The variables that functions call last. If one is unbound, jsonata stumbles over that without naming it. */
function tailCallees(tree: Node): Set<Node> {
  const calls = nodesOf(tree).flatMap((node) => (node.type === 'lambda' && node.thunk ? node.body : []));
  return new Set(
    calls.flatMap((call) =>
      call.type === 'function' && call.procedure.type === 'variable' ? call.procedure : [],
    ),
  );
}

function refuseTailCall({ value, position = 0 }: Node): never {
  const written = `$${value}`;
  throwUnbound(new TypeError('Attempted to invoke a non-function'), {
    written,
    offset: position - written.length,
  });
}

/** Runs an expression on jsonata's own evaluator, within the same limits and with results of the same form. */
export function interpret(
  expression: jsonata.Expression,
  reads: ReadonlySet<string> | undefined,
  { limits, isCondition, clock = systemClock }: JsonataOptions,
): CompiledTemplate['run'] {
  for (const [name, convert] of Object.entries(base64Functions))
    expression.registerFunction(name, convert, '<s-:s>');
  const tree = expression.ast() as Node;
  const callees = tailCallees(tree);
  if (isCondition) expression.registerFunction('not', isFalsy, '<x-:b>');
  expression.assign(ENTRY_HOOK, (node: Node, _input: unknown, { base }: Environment) => {
    const budget: Budget = base.lookup(BUDGET);
    if (node === tree) {
      hideLengthCheck(base);
      Object.assign(base, { timestamp: new Date(clock.now()) });
    }
    budget.checkDepth(base.depth / NODES_PER_CALL);
    return budget.pace();
  });
  expression.assign(EXIT_HOOK, (node: Node, _input: unknown, { base }: Environment, result: unknown) => {
    const budget: Budget = base.lookup(BUDGET);
    if (result === undefined && callees.has(node)) refuseTailCall(node);
    budget.checkText(result);
    if (!Array.isArray(result)) return;
    if (node.type === 'binary') budget.spendRange(result.length);
    budget.checkLength(result.length);
    budget.spend(result.length >> 3);
  });

  return async (input, bindings, watcher) => {
    const budget = new Budget(limits);
    // jsonata writes to some arrays that it reads. `$context` alone stays live, for `$setContext` changes it.
    const copies = new Map();
    const visible: Dictionary = { [BUDGET]: budget };
    for (const [name, value] of Object.entries(bindings)) {
      if (!reads || reads.has(name))
        setField(visible, name, name === 'context' ? value : copyData(value, copies, true));
    }
    const data = copyData(input, copies);
    // It calls bindings unseen, with whatever was not copied.
    for (const value of [data, ...Object.values(visible)]) if (value !== budget) watcher?.willHand(value);
    try {
      return copyData(await expression.evaluate(data, visible), new Map());
    } catch (error) {
      if ((error as Dictionary | null)?.code === 'D2015') budget.checkLength(Infinity);
      throw budget.failure ?? toError(error);
    }
  };
}
