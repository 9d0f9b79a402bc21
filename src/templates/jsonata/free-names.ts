import type { FreeName } from '../free-name.js';
import type { Reference } from '../reference.js';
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

/** Follows a variable through the steps after it, as long as they are names. */
function chainOf(variable: NodeOf<'variable'>, later: Node[]): Pick<Reference, 'names' | 'path'> {
  const names = [variable.value];
  let depth: number | undefined;
  let previous: Node = variable;
  for (const step of later) {
    if (step.type !== 'name' || !isBare(previous)) break;
    // `%` leads back to where an `ancestor` step began, and `@` both names a step's value and stays where it began.
    if (step.ancestor || step.focus || previous.focus) depth ??= names.length;
    names.push(step.value);
    previous = step;
  }
  return { names, path: names.slice(0, depth) };
}

/** `method` is the member of the variable that is called. */
type VariableUse = Reference & { method?: string };

/** Each use of a variable. A transform uses `$clone`, and the text that `$eval` is given can use any. */
export function referencesOfJsonata(tree: Node): VariableUse[] {
  const nodes = nodesOf(tree);
  const evaluates = nodes.some(({ type, value }) => type === 'variable' && value === 'eval');
  // That text can assign too.
  const texts = evaluates ? nodes.filter(({ type }) => type === 'string') : [];
  const evaluated = texts.flatMap(({ value }) => String(value).match(/(?<=\$)\w+(?=\s*:=)/g) ?? []);
  const found: VariableUse[] = evaluates ? [{ names: [], path: [] }] : [];

  const visit = (node: Node, outer: ReadonlySet<unknown>, later: Node[] = []) => {
    if (node.type === 'transform') found.push({ names: ['clone'], path: ['clone'], isDefined: true });
    if (node.type === 'variable')
      found.push({
        ...chainOf(node, later),
        offset: (node.position ?? 0) - node.value.length - 1,
        isDefined: outer.has(node.value) || builtIn(node.value) !== undefined,
        method: isBare(node) && !node.focus ? calledField(later[0]) : undefined,
      });
    const parameters = node.type === 'lambda' ? node.arguments.map(({ value }) => value) : [];
    const bound = opensScope(node) ? new Set([...outer, ...parameters, ...assignedIn(node)]) : outer;
    childrenOf(node).forEach((child, index) => {
      visit(
        child,
        bound,
        node.type === 'path' && child.type === 'variable' ? node.steps.slice(index + 1) : [],
      );
    });
  };
  visit(tree, new Set(['', '$', ...nodes.flatMap(bindersOf), ...evaluated, ...assignedIn(tree)]));
  return found;
}

export function freeNamesOfJsonata(tree: Node): FreeName[] {
  const tested = new Set(nodesOf(tree).map(testedBy));
  return referencesOfJsonata(tree).flatMap(({ names: [binding], isDefined, offset, method }) =>
    binding === undefined || isDefined || tested.has(binding)
      ? []
      : { written: `$${binding}`, offset, binding, method },
  );
}
