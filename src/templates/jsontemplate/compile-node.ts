import type { Node, NodeOf } from './ast.js';
import { compileCall } from './calls.js';
import { type Code, feed, NO_VALUE, plain, withoutValue } from './code.js';
import {
  compileConditional,
  compileLoop,
  compileLoopControl,
  compileReturn,
  compileStatements,
  compileThrow,
} from './control.js';
import { compileFunction, compileLambdaArgument } from './functions.js';
import { compileInterpolation, compileList, compileLiteral, compileObject } from './literals.js';
import { compileBinary, compileLogical, compileUnary } from './operators.js';
import { referenceAt } from './references.js';
import { asList, compileRichPath } from './rich-path.js';
import { type Scope, syntaxError } from './scope.js';
import { compileSimplePath } from './simple-path.js';
import { compileAssignment, compileDefinition, compileIncrement, compileName } from './variables.js';

export function compileNode(node: Node | undefined, scope: Scope, threads: boolean): Code {
  const reference = referenceAt(node);
  if (reference) scope.unit.references.push(reference);
  switch (node?.type) {
    case 'literal':
      return compileLiteral(node);
    case 'TEMPLATE_EXPR':
      return compileInterpolation(node.parts, scope);
    case 'array_expr':
      return compileList(node.elements, scope);
    case 'object_expr':
      return compileObject(node.props, scope);
    case 'spread_expr':
      return scope.statement(node.value);
    case 'path':
      return compilePath(node, scope);
    case 'unary_expr':
      return compileUnary(node, scope);
    case 'math_expr':
    case 'comparison_expr':
    case 'in_expr':
      return compileBinary(node, scope);
    case 'logical_and_expr':
    case 'logical_or_expr':
    case 'logical_coalesce_expr':
      return compileLogical(node, scope);
    case 'definition_expr':
      return compileDefinition(node, scope);
    case 'assignment_expr':
      return compileAssignment(node, scope);
    case 'increment':
      return compileIncrement(node, scope);
    case 'statements_expr':
      return compileStatements(node.statements, scope, threads);
    case 'block_expr':
      return compileBlock(node.statements, scope, threads);
    case 'conditional_expr':
      return compileConditional(node, scope, threads);
    case 'loop_expr':
      return compileLoop(node, scope);
    case 'loop_control_expr':
      return compileLoopControl(node);
    case 'return_expr':
      return compileReturn(node, scope);
    case 'throw_expr':
      return compileThrow(node, scope);
    case 'function_expr':
      return compileFunction(node, scope);
    case 'lambda_arg':
      return compileLambdaArgument(node, scope);
    case 'function_call_expr':
      return compileCall(node, scope);
    case 'empty':
      return withoutValue(plain(() => NO_VALUE));
    default:
      throw syntaxError('An expression is missing');
  }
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
