/** The tree that jsonata's parser returns. Its own typings describe only a part of it. */

export interface Signature {
  definition: string;
  validate(args: unknown[], context: unknown): unknown[];
}

export interface Grouping {
  lhs: [key: Node, value: Node][];
  position: number;
}

export type Stage = { type: 'filter'; expr: Node } | { type: 'index'; value: string };

interface Common {
  position?: number;
  value?: unknown;
  predicate?: { expr: Node }[];
  stages?: Stage[];
  group?: Grouping;
  keepArray?: boolean;
  consarray?: boolean;
  tuple?: boolean;
  focus?: string;
  index?: string;
  ancestor?: { label: string };
  seekingParent?: unknown[];
}

type Variant =
  | { type: 'path'; steps: Node[]; keepSingletonArray?: boolean }
  | { type: 'name'; value: string }
  | { type: 'variable'; value: string }
  | { type: 'string' | 'number' | 'value' }
  | { type: 'regex'; value: RegExp }
  | { type: 'wildcard' | 'descendant' | 'operator' }
  | { type: 'parent'; slot: { label: string } }
  | { type: 'binary'; value: string; lhs: Node; rhs: Node }
  | { type: 'unary'; value: '-'; expression: Node }
  | { type: 'unary'; value: '['; expressions: Node[] }
  | ({ type: 'unary'; value: '{' } & Grouping)
  | { type: 'condition'; condition: Node; then: Node; else?: Node }
  | { type: 'template'; parts: (string | { expression: Node; position: number })[] }
  | { type: 'block'; expressions: Node[] }
  | { type: 'bind'; lhs: { value: string }; rhs: Node }
  | { type: 'function'; procedure: Node; arguments: Node[] }
  | { type: 'partial'; procedure: Node; arguments: Node[] }
  | { type: 'lambda'; arguments: { value: string }[]; body: Node; signature?: Signature; thunk?: boolean }
  | { type: 'apply'; lhs: Node; rhs: Node }
  | { type: 'transform'; pattern: Node; update: Node; delete?: Node }
  | { type: 'sort'; terms: { descending: boolean; expression: Node }[] };

export type Node = Common & Variant;
export type NodeOf<Type extends Node['type']> = Node & { type: Type };

function operandsOf(node: Node): (Node | undefined)[] {
  switch (node.type) {
    case 'path':
      return node.steps;
    case 'binary':
    case 'apply':
      return [node.lhs, node.rhs];
    case 'unary':
      if (node.value === '-') return [node.expression];
      return node.value === '[' ? node.expressions : node.lhs.flat();
    case 'condition':
      return [node.condition, node.then, node.else];
    case 'template':
      return node.parts.map((part) => (typeof part === 'string' ? undefined : part.expression));
    case 'block':
      return node.expressions;
    case 'bind':
      return [node.rhs];
    case 'function':
    case 'partial':
      return [node.procedure, ...node.arguments];
    case 'lambda':
      return [node.body];
    case 'transform':
      return [node.pattern, node.update, node.delete];
    case 'sort':
      return node.terms.map((term) => term.expression);
    default:
      return [];
  }
}

export function childrenOf(node: Node): Node[] {
  return [
    ...operandsOf(node),
    ...(node.predicate ?? []).map((filter) => filter.expr),
    ...(node.stages ?? []).map((stage) => (stage.type === 'filter' ? stage.expr : undefined)),
    ...(node.group?.lhs.flat() ?? []),
  ].filter((child) => child !== undefined);
}

/** The node and all below it. */
export function nodesOf(root: Node): Node[] {
  const nodes = [root];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

/** Whether nothing follows the node: no filter, no grouping, no `[]`. */
export function isBare(node: Node): boolean {
  return !node.predicate && !node.stages && !node.group && !node.keepArray;
}

export function isLiteral(node: Node): boolean {
  return (node.type === 'string' || node.type === 'number' || node.type === 'value') && isBare(node);
}

/** Whether evaluating the node more or less often could be noticed. */
export function hasCalls(node: Node): boolean {
  return nodesOf(node).some(({ type }) => type === 'function' || type === 'apply');
}
