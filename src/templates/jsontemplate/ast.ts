/** The tree that the parser of @rudderstack/json-template-engine returns, as a union that narrows. */

/** The parser's names for `^` and `$`. */
export const INPUT_ROOT = '___d';
export const BINDINGS_ROOT = '___b';

export interface PathOptions {
  item?: string;
  index?: string;
  toArray?: boolean;
}

export interface Property {
  key?: string | Node;
  value: Node;
  contextVar?: string;
}

type Variant =
  | { type: 'empty' | 'path_options' | 'all_filter_expr' }
  | { type: 'literal'; value: unknown; tokenType: string }
  | { type: 'TEMPLATE_EXPR'; parts: Node[] }
  | { type: 'array_expr'; elements: Node[] }
  | { type: 'object_expr'; props: Property[] }
  | { type: 'spread_expr'; value: Node }
  | { type: 'lambda_arg'; index: number }
  | { type: 'unary_expr'; op: string; arg: Node }
  | { type: 'math_expr' | 'comparison_expr' | 'in_expr'; op: string; args: [Node, Node] }
  | { type: 'logical_and_expr' | 'logical_or_expr' | 'logical_coalesce_expr'; op: string; args: [Node, Node] }
  | { type: 'path'; root?: string | Node; parts: Node[]; inferredPathType?: string; returnAsArray?: boolean }
  | { type: 'selector'; selector: '.' | '..'; prop?: { type: string; value: string } }
  | { type: 'array_filter_expr'; filter: Node }
  | { type: 'object_filter_expr'; filter: Node }
  | { type: 'array_index_filter_expr'; indexes: { elements: Node[] } }
  | { type: 'object_index_filter_expr'; indexes: { elements: Node[] }; exclude?: boolean }
  | { type: 'range_filter_expr'; fromIdx?: Node; toIdx?: Node }
  | { type: 'definition_expr'; definition: string; vars: string[]; fromObject?: boolean; value: Node }
  | { type: 'assignment_expr'; op: string; path: { root: string; parts: Node[] }; value: Node }
  | { type: 'increment'; op: string; id: string; postfix?: boolean }
  | { type: 'statements_expr'; statements: Node[] }
  | { type: 'block_expr'; statements: Node[] }
  | { type: 'conditional_expr'; if: Node; then: Node; else?: Node }
  | { type: 'loop_expr'; init?: Node; test?: Node; update?: Node; body: Node }
  | { type: 'loop_control_expr'; control: 'break' | 'continue' }
  | { type: 'return_expr'; value?: Node }
  | { type: 'throw_expr'; value: Node }
  | {
      type: 'function_expr';
      params?: string[];
      body: Node;
      block?: boolean;
      async?: boolean;
      lambda?: boolean;
    }
  | { type: 'function_call_expr'; args: Node[]; object?: Node; parent?: string; id?: string };

export type Node = Variant & { options?: PathOptions };
export type NodeOf<Type extends Node['type']> = Node & { type: Type };

function childrenOf(node: object): Node[] {
  return Object.values(node).filter((member) => typeof member === 'object' && member !== null);
}

/** Whether a function is made anywhere inside, which could outlive the variables around it. */
export function makesFunction(node: Node | undefined): boolean {
  if (!node) return false;
  return (node.type === 'function_expr' && !node.block) || childrenOf(node).some(makesFunction);
}

/** The definitions that belong to the scope in which the node runs, not to one that it opens. */
export function definitionsIn(node: Node | undefined): NodeOf<'definition_expr'>[] {
  switch (node?.type) {
    case undefined:
      return node ? childrenOf(node).flatMap(definitionsIn) : [];
    case 'definition_expr':
      return [node, ...definitionsIn(node.value)];
    case 'function_expr':
      return [];
    case 'block_expr':
      return node.statements.length === 1 ? definitionsIn(node.statements[0]) : [];
    case 'conditional_expr':
      return definitionsIn(node.if);
    case 'loop_expr':
      return definitionsIn(node.init);
    case 'logical_and_expr':
    case 'logical_or_expr':
    case 'logical_coalesce_expr':
      return definitionsIn(node.args[0]);
    case 'path': {
      const root = typeof node.root === 'object' ? [node.root] : [];
      return [...root, ...(node.inferredPathType === 'simple' ? node.parts : [])].flatMap(definitionsIn);
    }
    default:
      return childrenOf(node as Node).flatMap(definitionsIn);
  }
}
