import { isBare, type Node, type NodeOf } from './ast.js';

/**
 * In JSONata `$text.shout(word)` looks for `word` inside `$text`. Where `$text` is a binding, its author
 * means the caller's `word`, so the tree is changed into `($arg := word; $text.shout($arg))`.
 * It is changed in place because jsonata's own evaluator has to see the same tree.
 */
export function hoistNamespaceArguments(nodes: Node[]): void {
  const local = new Set<unknown>(['', '$', ...nodes.flatMap(namesDefinedBy)]);
  const isBinding = (step: Node) => step.type === 'variable' && !local.has(step.value);
  for (const node of nodes) if (node.type === 'path') rewritePath(node, isBinding);
}

function namesDefinedBy(node: Node): unknown[] {
  if (node.type === 'bind') return [node.lhs.value];
  if (node.type === 'lambda') return node.arguments.map((parameter) => parameter.value);
  return [node.focus, node.index];
}

function rewritePath(path: NodeOf<'path'>, isBinding: (step: Node) => boolean): void {
  const { steps } = path;
  for (let start = steps.length - 2; start >= 0; start--) {
    const namespace = steps[start] as Node;
    if (!isBinding(namespace) || !isPlain(namespace) || path.tuple || path.seekingParent) continue;
    const end = steps.findIndex((step, index) => index > start && !(step.type === 'name' && isPlain(step)));
    const call = steps[end];
    if (call?.type !== 'function' || call.procedure.type !== 'path' || call.seekingParent) continue;

    const binds = call.arguments.map(
      (rhs, index): Node => ({ type: 'bind', lhs: { value: ` ${index}` }, rhs }),
    );
    const hoisted: Node = {
      ...call,
      arguments: binds.map((_, index) => ({ type: 'variable', value: ` ${index}` })),
    };
    if (start === 0) {
      const inner = { ...path, steps: steps.with(end, hoisted) };
      for (const key of Object.keys(path)) Reflect.deleteProperty(path, key);
      Object.assign(path, { type: 'block', expressions: [...binds, inner] });
    } else if (!call.tuple) {
      const inner: Node = { type: 'path', steps: [...steps.slice(start, end), hoisted] };
      steps.splice(start, end - start + 1, {
        type: 'block',
        expressions: [...binds, inner],
        keepArray: call.keepArray,
      });
    }
  }
}

function isPlain(step: Node): boolean {
  return isBare(step) && !step.tuple;
}
