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

function someChild(node: object, test: (child: Node) => unknown): boolean {
  return Object.values(node).some((member) => typeof member === 'object' && member !== null && test(member));
}

/** Whether a function is made anywhere inside, which could outlive the variables around it. */
export function makesFunction(node: Node | undefined): boolean {
  if (!node || node.type === 'literal' || node.type === 'selector') return false;
  return (node.type === 'function_expr' && !node.block) || someChild(node, makesFunction);
}

/** The definitions that belong to the scope in which the nodes run, not to one that they open. */
export function definitionsIn(nodes: (Node | undefined)[]): NodeOf<'definition_expr'>[] {
  const found: NodeOf<'definition_expr'>[] = [];
  const visit = (node: Node | undefined): void => {
    switch (node?.type) {
      case 'literal':
      case 'selector':
      case 'function_expr':
        break;
      case 'path':
        if (typeof node.root === 'object') visit(node.root);
        if (node.inferredPathType === 'simple') node.parts.forEach(visit);
        break;
      case 'definition_expr':
        found.push(node);
        visit(node.value);
        break;
      case 'block_expr':
        if (node.statements.length === 1) visit(node.statements[0]);
        break;
      case 'conditional_expr':
        visit(node.if);
        break;
      case 'loop_expr':
        visit(node.init);
        break;
      case 'logical_and_expr':
      case 'logical_or_expr':
      case 'logical_coalesce_expr':
        visit(node.args[0]);
        break;
      default:
        if (node) someChild(node, visit);
    }
  };
  nodes.forEach(visit);
  return found;
}
