import { BINDINGS_ROOT, type Node, type NodeOf } from './ast.js';
import type { PathReference } from './scope.js';
import { staticKey } from './simple-path.js';

/** The name that the node starts from, and the key after it. */
export function headOf(node: Node | undefined): string[] {
  const split = (head = '', next?: string) => [...head.split('.'), ...(next === undefined ? [] : [next])];
  switch (node?.type) {
    case 'path':
      return typeof node.root === 'string' ? split(node.root, staticKey(node.parts[0])) : [];
    case 'assignment_expr':
      return split(node.path.root, staticKey(node.path.parts[0]));
    case 'increment':
      return [node.id];
    case 'function_call_expr':
      if (node.object) return [];
      return node.parent ? split(node.parent, node.id) : split(node.id?.slice('new '.length));
    default:
      return [];
  }
}

function indexesOf(part: Node): Node[] {
  const isIndex = part.type === 'array_filter_expr' && part.filter.type === 'array_index_filter_expr';
  return isIndex ? (part.filter as NodeOf<'array_index_filter_expr'>).indexes.elements : [];
}

/** False only where it is certain that the expression does not read `.`. */
function mayReadContext(node: Node): boolean {
  if (node.type === 'path') return typeof node.root !== 'string';
  if (node.type === 'math_expr') return node.args.some(mayReadContext);
  return node.type === 'unary_expr' ? mayReadContext(node.arg) : node.type !== 'literal';
}

function referenceOfPath({ parts, options }: Pick<NodeOf<'path'>, 'parts' | 'options'>, isSimple: boolean) {
  const keys = parts.map(staticKey);
  const names = keys.slice(0, [...keys, undefined].indexOf(undefined)) as string[];
  // In a simple path, `.` inside an index is the root of the path.
  if (options || (isSimple && parts.flatMap(indexesOf).some(mayReadContext))) return { names, path: [] };
  // `@name` after a part gives its value a name.
  return { names, path: names.slice(0, parts.findIndex((part) => part.options) + 1 || names.length) };
}

/** The reference that the node itself is, if it starts from `$`. */
export function referenceAt(node: Node | undefined): PathReference | undefined {
  const [root, ...names] = headOf(node);
  if (root !== BINDINGS_ROOT) return undefined;
  if (node?.type === 'assignment_expr') return referenceOfPath(node.path, true);
  if (node?.type !== 'path' || node.root !== root) {
    return { names, path: names.slice(0, 1), countsAsAll: names.length === 0 };
  }
  const isSimple = node.inferredPathType === 'simple';
  const isIndexed = isSimple && node.parts.some(({ type }) => type !== 'selector');
  return {
    ...referenceOfPath(node, isSimple),
    countsAsAll: names.length === 0 || isIndexed || Boolean(node.options),
  };
}
