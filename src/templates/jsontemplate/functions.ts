import { functionMaker } from '../sites.js';
import { trust } from '../watcher.js';
import type { NodeOf } from './ast.js';
import { type Code, plain, type Run } from './code.js';
import { compileBody } from './control.js';
import { Frame } from './frame.js';
import { finishWaiting } from './interrupts.js';
import { Scope } from './scope.js';
import { compileName } from './variables.js';

/** Scopes of lambdas, in which `?0` can read the argument without going through `args`. */
const lambdas = new WeakSet<Scope>();

export function compileFunction(node: NodeOf<'function_expr'>, outer: Scope): Code {
  if (node.block) return outer.inBlock(node.body, (scope) => compileBody(node.body, scope));
  const scope = new Scope(outer.unit, node.async ? 'async function' : 'function', outer, [node.body]);
  const parameters = node.params ?? [];
  const rest = parameters.at(-1)?.startsWith('...')
    ? scope.declare((parameters.at(-1) as string).slice(3))
    : undefined;
  const fixed = rest ? parameters.slice(0, -1) : parameters;
  fixed.forEach((name, index) => {
    scope.declare(name, index);
  });
  if (rest) rest.isDefined = true;
  if (node.lambda) lambdas.add(scope);
  const { run: body } = compileBody(node.body, scope);
  const restSlot = rest?.isUsed ? rest.index : -1;
  const needsSlots = !rest || rest.isUsed || scope.newSlots().length > 1;

  const call = (context: unknown, home: Frame, self: unknown, args: unknown[]) => {
    const { run } = home;
    const slots = needsSlots ? scope.newSlots() : args;
    if (restSlot >= 0) slots[restSlot] = args.slice(fixed.length);
    run.spend(1);
    run.checkDepth(run.depth + 1);
    run.depth++;
    try {
      return body(context, new Frame(home, run, slots, args, self));
    } finally {
      run.depth--;
    }
  };
  const createAsync: Run = (context, home) =>
    async function (this: unknown, ...args: unknown[]) {
      return finishWaiting(call(context, home, this, args));
    };
  const create = node.async ? createAsync : functionMaker(call);
  return plain((context, home) => (home.run.watcher ? trust(create(context, home)) : create(context, home)));
}

export function compileLambdaArgument({ index }: NodeOf<'lambda_arg'>, scope: Scope): Code {
  const variable = scope.peek('args');
  if (variable?.home === scope.callable && lambdas.has(scope.callable) && !variable.isUsed) {
    return plain((_context, frame) => frame.args[index]);
  }
  const readArguments = compileName('args', scope);
  return plain((context, frame) => (readArguments(context, frame) as unknown[])[index]);
}
