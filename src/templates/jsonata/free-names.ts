import type { FreeName } from '../free-name.js';
import { childrenOf, isBare, type Node, type NodeOf, nodesOf } from './ast.js';
import { builtIn } from './functions/library.js';

const opensScope = (node: Node) => node.type === 'block' || (node.type === 'lambda' && !node.thunk);

/** Order is left aside, since a function can use what is defined after it. */
function assignedIn(node: Node): string[] {
  const inner = childrenOf(node).flatMap((child) => (opensScope(child) ? [] : assignedIn(child)));
  return node.type === 'bind' ? [node.lhs.value, ...inner] : inner;
}

/** What `@` and `#` bind. How far that reaches depends on the shape of the path, so it counts everywhere. */
function bindersOf({ focus, index, stages, predicate }: Node): unknown[] {
  return [focus, index, ...[...(stages ?? []), ...(predicate ?? [])].map((stage) => Object(stage).value)];
}

/** `$exists($name)`, which is also what `$name ?? other` is parsed to, says that it may be unbound. */
function testedBy(node: Node): unknown {
  const isTest = node.type === 'function' && node.procedure.value === 'exists';
  const subject = isTest ? node.arguments[0] : undefined;
  return subject?.type === 'variable' && isBare(subject) ? subject.value : undefined;
}

/** The `name` of `name(...)`, a call without a `$`. */
export function calledField(node: Node | undefined): string | undefined {
  const steps = node?.type === 'function' && node.procedure.type === 'path' ? node.procedure.steps : [];
  return steps.length === 1 && steps[0]?.type === 'name' ? steps[0].value : undefined;
}

export function freeNamesOfJsonata(tree: Node, source: string): FreeName[] {
  const nodes = nodesOf(tree);
  const evaluates = nodes.some(({ type, value }) => type === 'variable' && value === 'eval');
  // The text that `$eval` is given can assign too.
  const evaluated = evaluates ? [...source.matchAll(/\$(\w+)\s*:=/g)].map((match) => match[1]) : [];
  const found: FreeName[] = [];

  const note = ({ value, position = 0 }: NodeOf<'variable'>, next: Node | undefined) => {
    const offset = position - value.length - 1;
    found.push({ written: `$${value}`, offset, binding: value, method: calledField(next) });
  };
  const visit = (node: Node, outer: ReadonlySet<unknown>, next?: Node) => {
    if (node.type === 'variable' && !outer.has(node.value) && !builtIn(node.value))
      note(node, isBare(node) && !node.focus ? next : undefined);
    const parameters = node.type === 'lambda' ? node.arguments.map(({ value }) => value) : [];
    const bound = opensScope(node) ? new Set([...outer, ...parameters, ...assignedIn(node)]) : outer;
    childrenOf(node).forEach((child, index) => {
      visit(child, bound, node.type === 'path' ? node.steps[index + 1] : undefined);
    });
  };
  const everywhere = [...nodes.flatMap(bindersOf), ...nodes.map(testedBy), ...evaluated];
  visit(tree, new Set(['', '$', ...everywhere, ...assignedIn(tree)]));
  return found;
}
