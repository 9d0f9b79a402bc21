import { isBare, type Node, type NodeOf } from './ast.js';
import { compileApply, compileCall } from './call.js';
import { isTruthy, toText } from './coerce.js';
import { compileArray, compileObject } from './constructors.js';
import { compileFilters } from './filter.js';
import { type Evaluate, type Frame, innerFrame, readVariable, UNBOUND } from './frame.js';
import { Matcher } from './functions/matcher.js';
import { chain, inOrder, later } from './iterate.js';
import { compileLambda, ODD_TAIL_CALL } from './lambda.js';
import { compileBinary, compileNegation } from './operators.js';
import { compilePath } from './path.js';
import { bindsIn, type Scope } from './scope.js';
import { compileField, selectDescendants, selectMembers } from './select.js';
import { collapse, keepSingleton, unwrapInput } from './sequence.js';
import { compileTransform } from './transform.js';
import { Unsupported } from './unsupported.js';

/** Compiles a node together with the filters, grouping and `[]` that follow it. */
export function compileNode(node: Node, scope: Scope): Evaluate {
  if (node.type === 'path') return compilePath(node, scope);
  const isWrappedCall = node.type !== 'function' && node.type !== 'apply' && endsInCall(node);
  if (!node.predicate && !node.group && !node.keepArray && !isWrappedCall)
    return compileCore(node, scope, true);
  if (!isBare(node) && outcomesOf(node).some(isTailCall)) throw new Unsupported(ODD_TAIL_CALL);

  const predicates = node.predicate?.map(({ expr }) => expr);
  const operations = [
    predicates && compileFilters(predicates, scope, node.keepArray),
    node.group && compileObject(node.group, scope),
    node.keepArray ? keepSingleton : collapse,
  ].filter((operation) => operation !== undefined);
  return operations.reduce(
    (first, next) => (input, frame) => chain(first(input, frame), frame, next),
    compileCore(node, scope, false),
  );
}

/** The nodes whose value can become this one's as it is. */
function outcomesOf(node: Node | undefined): Node[] {
  if (node?.type === 'block') return outcomesOf(node.expressions.at(-1));
  if (node?.type === 'condition') return [node.then, node.else].flatMap(outcomesOf);
  if (node?.type === 'bind') return outcomesOf(node.rhs);
  return node ? [node] : [];
}

const isTailCall = (node: Node) => node.type === 'lambda' && node.thunk === true;

/** `$map` can give a sequence inside a sequence, and each block, condition or `:=` around it collapses one more. */
function endsInCall(node: Node): boolean {
  return outcomesOf(node).some(({ type }) => type === 'function' || type === 'apply');
}

/** With `collapses` off, a short sequence stays one for the operation that follows to see. */
type Compile<Type extends Node['type']> = (node: NodeOf<Type>, scope: Scope, collapses: boolean) => Evaluate;

const constant = (value: unknown) => () => value;

const COMPILERS: { [Type in Node['type']]?: Compile<Type> } = {
  string: ({ value }) => constant(value),
  number: ({ value }) => constant(value),
  value: ({ value }) => constant(value),
  regex: ({ value, position }) => constant(new Matcher(value, position)),
  name: ({ value }, _scope, collapses) => compileField(value, collapses),
  wildcard: (_node, _scope, collapses) => collapsing(selectMembers, collapses),
  descendant: () => selectDescendants,
  variable: ({ value }, scope, collapses) =>
    value === '' ? collapsing(unwrapInput, collapses) : compileVariable(value, scope, collapses),
  parent: ({ slot }, scope, collapses) => compileVariable(slot.label, scope, collapses),
  binary: compileBinary,
  unary(node, scope) {
    if (node.value === '-') return compileNegation(scope.compile(node.expression), node.position);
    if (node.value === '[') return compileArray(node.expressions, node.consarray === true, scope);
    return compileObject(node, scope);
  },
  condition: compileCondition,
  template: compileInterpolation,
  block: ({ expressions }, scope) => compileBlock(expressions, scope),
  bind: compileBind,
  function: compileCall,
  apply: compileApply,
  lambda: compileLambda,
  transform: compileTransform,
};

function compileCore(node: Node, scope: Scope, collapses: boolean): Evaluate {
  const compile = COMPILERS[node.type] as Compile<Node['type']> | undefined;
  if (compile) return compile(node, scope, collapses);
  throw new Unsupported(node.type === 'partial' ? 'partial application' : `a misplaced ${node.type}`);
}

function collapsing(select: Evaluate, collapses: boolean): Evaluate {
  return collapses ? (input, frame) => collapse(select(input, frame), frame) : select;
}

function compileVariable(name: string, scope: Scope, collapses: boolean): Evaluate {
  const variable = scope.variable(name);
  return collapses
    ? (_input, frame) => collapse(readVariable(variable, frame), frame)
    : (_input, frame) => readVariable(variable, frame);
}

function compileCondition(node: NodeOf<'condition'>, scope: Scope): Evaluate {
  const test = scope.compile(node.condition);
  const whenTrue = scope.compile(node.then);
  const whenFalse = node.else ? scope.compile(node.else) : () => undefined;
  const branch = (verdict: unknown, input: unknown, frame: Frame) =>
    isTruthy(verdict) ? whenTrue(input, frame) : whenFalse(input, frame);
  return (input, frame) => {
    const verdict = test(input, frame);
    return verdict instanceof Promise ? later(verdict, branch, input, frame) : branch(verdict, input, frame);
  };
}

function compileInterpolation(node: NodeOf<'template'>, scope: Scope): Evaluate {
  const asText = (value: unknown, frame: Frame) => toText(value, frame.run);
  const parts = node.parts.map((part): Evaluate => {
    if (typeof part === 'string') return () => part;
    const evaluate = scope.compile(part.expression);
    return (input, frame) => chain(evaluate(input, frame), frame, asText);
  });
  const join = (texts: unknown[]) => texts.join('');
  return (input, frame) => chain(inOrder(parts, input, frame, []), frame, join);
}

function compileBlock(statements: Node[], outer: Scope): Evaluate {
  const hasVariables = bindsIn(statements).length > 0;
  const scope = hasVariables ? outer.block(statements) : outer;
  const evaluators = statements.map((statement) => {
    const evaluate = scope.compile(statement);
    if (statement.type === 'bind') scope.markBound(statement.lhs.value);
    return evaluate;
  });
  const run = evaluators.reduceRight<Evaluate | undefined>((rest, first) => {
    if (!rest) return first;
    const proceed = (_value: unknown, input: unknown, frame: Frame) => rest(input, frame);
    return (input, frame) => {
      const value = first(input, frame);
      return value instanceof Promise ? later(value, proceed, input, frame) : rest(input, frame);
    };
  }, undefined);
  if (!run) return () => undefined;
  if (!hasVariables) return run;
  const unbound = scope.names.map(() => UNBOUND);
  return (input, frame) => run(input, innerFrame(frame, unbound.slice()));
}

function compileBind(node: NodeOf<'bind'>, scope: Scope): Evaluate {
  const slot = scope.slotForBind(node);
  const evaluate = scope.compile(node.rhs);
  const store = (value: unknown, frame: Frame) => {
    frame.slots[slot] = value;
    return value;
  };
  return (input, frame) => chain(evaluate(input, frame), frame, store);
}
