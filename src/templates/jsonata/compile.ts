import jsonata from 'jsonata';
import type { Clock } from '../../platform/clock.js';
import type { Usage } from '../budget.js';
import { adopt } from '../eventual.js';
import type { Limits } from '../limits.js';
import { entry } from '../sites.js';
import { type CompiledTemplate, TemplateType } from '../template.js';
import { tiered } from '../tiers.js';
import { type Node, nodesOf } from './ast.js';
import { compileNode } from './compile-node.js';
import { rethrowWithMessage, toError } from './failure.js';
import { interpret } from './fallback.js';
import { Evaluation, Frame } from './frame.js';
import { referencesOfJsonata } from './free-names.js';
import { builtIn, conditionNot } from './functions/library.js';
import { hoistNamespaceArguments } from './namespace-calls.js';
import { Procedure, toHostFunction } from './procedure.js';
import { repairCopies } from './repair-copies.js';
import { Scope } from './scope.js';
import { mark, WRAPPER } from './sequence.js';
import { Unsupported } from './unsupported.js';

export interface JsonataOptions {
  limits: Limits;
  /** What `$now()` goes by. */
  clock?: Clock;
  /** In workflows, the arguments of `$namespace.fn(...)` see the caller's context. */
  inWorkflow?: boolean;
  /** In conditions, `$not` of something missing is true. */
  isCondition?: boolean;
}

export function compileJsonata(source: string, options: JsonataOptions): CompiledTemplate {
  try {
    const expression = jsonata(source, { sequence: options.limits.arrayLength });
    const nodes = nodesOf(expression.ast() as Node);
    repairCopies(nodes);
    if (options.inWorkflow) hoistNamespaceArguments(nodes);
    return compileOrInterpret(expression, options);
  } catch (error) {
    throw toError(error);
  }
}

function compileOrInterpret(expression: jsonata.Expression, options: JsonataOptions): CompiledTemplate {
  const syntax = { language: TemplateType.JSONATA, tree: expression.ast() as Node };
  const references = referencesOfJsonata(syntax.tree);
  const reads = new Set(references.flatMap(({ names }) => names.slice(0, 1)));
  const readsAll = reads.has('eval');
  try {
    if (readsAll) throw new Unsupported('$eval');
    return { run: tiered((usage) => compileTree(syntax.tree, options, usage)), syntax, references, reads };
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    const run = interpret(expression, readsAll ? undefined : reads, options);
    return { run, syntax, references, reads, readsAll, fallback: error.message };
  }
}

function compileTree(
  tree: Node,
  { limits, isCondition, clock }: JsonataOptions,
  usage: Usage,
): CompiledTemplate['run'] {
  const scope = Scope.root(compileNode, tree);
  const evaluate = entry(scope.compile(tree));
  const { names } = scope;
  const defaults: unknown[] = names.map((name) =>
    isCondition && name === 'not' ? conditionNot() : builtIn(name),
  );
  const inputSlot = names.indexOf('$');
  const finishLater = (result: Promise<unknown>, frame: Frame) =>
    result.then((value) => exportValue(value, frame), rethrowWithMessage);

  return (input, bindings, watcher) => {
    const slots = new Array<unknown>(names.length);
    for (let slot = 0; slot < names.length; slot++) {
      const name = names[slot] as string;
      slots[slot] = Object.hasOwn(bindings, name) ? adopt(bindings[name]) : defaults[slot];
    }
    if (inputSlot >= 0) slots[inputSlot] = input;
    const frame = new Frame(undefined, slots, new Evaluation(limits, usage, watcher, clock), 0, undefined);
    try {
      const result = evaluate(Array.isArray(input) ? mark([input], WRAPPER, frame) : input, frame);
      return result instanceof Promise ? finishLater(result, frame) : exportValue(result, frame);
    } catch (error) {
      return rethrowWithMessage(error);
    }
  };
}

function exportValue(value: unknown, frame: Frame): unknown {
  return value instanceof Procedure ? toHostFunction(value, frame) : value;
}
