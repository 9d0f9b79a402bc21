import type { Node, NodeOf } from './ast.js';
import { compileCall } from './calls.js';
import { type Code, feed, NO_VALUE, plain, withoutValue } from './code.js';
import * as control from './control.js';
import { compileFunction, compileLambdaArgument } from './functions.js';
import { compileInterpolation, compileList, compileLiteral, compileObject } from './literals.js';
import { compileBinary, compileLogical, compileUnary } from './operators.js';
import { referenceAt } from './references.js';
import { asList, compileRichPath } from './rich-path.js';
import { type Scope, syntaxError } from './scope.js';
import { compileSimplePath } from './simple-path.js';
import { compileAssignment, compileDefinition, compileIncrement, compileName } from './variables.js';

type Compile<Type extends Node['type']> = (node: NodeOf<Type>, scope: Scope, threads: boolean) => Code;

const COMPILERS: { [Type in Node['type']]?: Compile<Type> } = {
  literal: compileLiteral,
  TEMPLATE_EXPR: ({ parts }, scope) => compileInterpolation(parts, scope),
  array_expr: ({ elements }, scope) => compileList(elements, scope),
  object_expr: ({ props }, scope) => compileObject(props, scope),
  spread_expr: ({ value }, scope) => scope.statement(value),
  path: compilePath,
  unary_expr: compileUnary,
  math_expr: compileBinary,
  comparison_expr: compileBinary,
  in_expr: compileBinary,
  logical_and_expr: compileLogical,
  logical_or_expr: compileLogical,
  logical_coalesce_expr: compileLogical,
  definition_expr: compileDefinition,
  assignment_expr: compileAssignment,
  increment: compileIncrement,
  statements_expr: ({ statements }, scope, threads) => control.compileStatements(statements, scope, threads),
  block_expr: ({ statements }, scope, threads) => compileBlock(statements, scope, threads),
  conditional_expr: control.compileConditional,
  loop_expr: control.compileLoop,
  loop_control_expr: control.compileLoopControl,
  return_expr: control.compileReturn,
  throw_expr: control.compileThrow,
  function_expr: compileFunction,
  lambda_arg: compileLambdaArgument,
  function_call_expr: compileCall,
  empty: () => withoutValue(plain(() => NO_VALUE)),
};

export function compileNode(node: Node | undefined, scope: Scope, threads: boolean): Code {
  const reference = referenceAt(node);
  if (reference) scope.unit.references.push(reference);
  const compile = node && (COMPILERS[node.type] as Compile<Node['type']> | undefined);
  if (!compile) throw syntaxError('An expression is missing');
  return compile(node, scope, threads);
}

function compileBlock(statements: Node[], scope: Scope, threads: boolean): Code {
  if (statements.length === 1) return scope.statement(statements[0] as Node, threads);
  return compileFunction(
    { type: 'function_expr', block: true, body: { type: 'statements_expr', statements } },
    scope,
  );
}

function compilePath(node: NodeOf<'path'>, scope: Scope): Code {
  const { root, parts } = node;
  const isSimple = node.inferredPathType === 'simple' || parts.length === 0;
  const stages = [
    typeof root === 'string' ? plain(compileName(root, scope)) : root && scope.expression(root),
    parts.length > 0 && (isSimple ? compileSimplePath(parts, scope) : compileRichPath(node, scope)),
    isSimple && node.returnAsArray && plain(asList),
  ].filter((stage) => typeof stage === 'object');
  return stages.length === 0 ? plain((context) => context) : stages.reduce(joinStages);
}

/** A closure is never inlined into another from the same place, and `feed` is what most paths are inside of. */
function joinStages(first: Code, second: Code): Code {
  if (first.interrupts) return feed(first, second);
  const { run: start } = first;
  const { run: proceed, interrupts } = second;
  return { interrupts, run: (context, frame) => proceed(start(context, frame), frame) };
}
