import { childrenOf, isBare, isLiteral, type Node, nodesOf } from '../ast.js';
import { builtIn, takesFunction } from '../functions/library.js';

/** The variables that hold an item and its position. Without the first, the item is the context. */
export interface ItemNames {
  item?: string | undefined;
  position?: string | undefined;
}

/** One operand of a filter's `and`s: `key = wanted`, or without `wanted` any other test. */
export interface Term {
  key: Node;
  /** Is the same for every item. */
  wanted?: Node;
}

/** Given an argument, these never take the context for another. */
const CONVERSIONS = ['string', 'number', 'lowercase', 'uppercase', 'trim'];

export function conjunctsOf(node: Node): Node[] {
  if (node.type === 'block' && node.expressions.length === 1 && isBare(node))
    return conjunctsOf(node.expressions[0] as Node);
  return isOperator(node, 'and') ? [...conjunctsOf(node.lhs), ...conjunctsOf(node.rhs)] : [node];
}

export function isOperator(node: Node, operator: string): node is Node & { type: 'binary' } {
  return node.type === 'binary' && node.value === operator && !node.predicate && !node.group;
}

/** Errs towards yes. Filters, groupings and later steps have contexts of their own. */
export function readsContext(node: Node): boolean {
  switch (node.type) {
    case 'variable':
      return node.value === '';
    case 'path':
      return node.steps[0]?.type !== 'variable' || readsContext(node.steps[0]);
    case 'function':
      return (
        !CONVERSIONS.includes(node.procedure.value as string) ||
        node.arguments.length === 0 ||
        node.arguments.some(readsContext)
      );
    case 'name':
    case 'wildcard':
    case 'descendant':
      return true;
    default:
      // What an object's values see depends on whether the context is a list, but only if they read it.
      return childrenOf(node).some(readsContext);
  }
}

export function variablesIn(node: Node): string[] {
  return nodesOf(node).flatMap((part) => (part.type === 'variable' && part.value ? [part.value] : []));
}

/** Whether nobody could tell how often the node is evaluated, provided that built-ins are not replaced. */
export function isPure(node: Node): boolean {
  return nodesOf(node).every(isPureItself);
}

function isPureItself(node: Node): boolean {
  if (node.type !== 'function')
    return !node.tuple && !['apply', 'bind', 'lambda', 'parent', 'transform'].includes(node.type);
  const { procedure } = node;
  if (procedure.type !== 'variable' || procedure.predicate || !builtIn(procedure.value)) return false;
  if (procedure.value === 'random' || procedure.value === 'shuffle') return false;
  const rest = node.arguments.slice(1);
  return (
    !takesFunction(procedure.value) ||
    (rest.length > 0 && rest.every((arg) => isLiteral(arg) || arg.type === 'regex'))
  );
}

/**
 * The terms that an index can answer, or none. They go up to the last equality: a test before an equality
 * is made for items that do not match it too, and may fail for them.
 */
export function planLookup(predicate: Node, { item, position }: ItemNames): Term[] {
  if (!isPure(predicate)) return [];
  const readsItem = (node: Node) =>
    (!item && readsContext(node)) || variablesIn(node).some((name) => name === item || name === position);
  const terms: Term[] = [];
  let hasVariableKey = false;
  for (const test of conjunctsOf(predicate)) {
    if (isOperator(test, '=') && readsItem(test.lhs) !== readsItem(test.rhs)) {
      const [key, wanted] = readsItem(test.lhs) ? [test.lhs, test.rhs] : [test.rhs, test.lhs];
      terms.push({ key, wanted });
      hasVariableKey ||= variablesIn(wanted).length > 0;
    } else if (hasVariableKey && variablesIn(test).some((name) => name !== item && !builtIn(name))) {
      // Its variables may differ for each look-up, and the index would have to be made anew.
      break;
    } else {
      terms.push({ key: test });
    }
  }
  return terms.slice(0, terms.findLastIndex((term) => term.wanted) + 1);
}
