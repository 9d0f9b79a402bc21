import { systemClock } from '../../platform/clock.js';
import type { FreeName } from '../free-name.js';
import { BINDINGS_ROOT, INPUT_ROOT, type Node } from './ast.js';
import { compileNode } from './compile-node.js';
import { compileBody } from './control.js';
import { isGlobal } from './globals.js';
import { headOf } from './references.js';
import { Scope, type Unit } from './scope.js';
import { wholeBinding } from './simple-path.js';
import { standardFunction } from './standard-functions.js';

const isNothing = (node: Node) => node.type === 'literal' && ['null', 'undefined'].includes(node.tokenType);

/** `typeof $.name`, `$.name ?? other` and `$.name === undefined` say that it may be unbound. */
function testedBy(node: Node | undefined): Node | undefined {
  if (node?.type === 'unary_expr' && node.op === 'typeof') return node.arg;
  if (node?.type === 'logical_coalesce_expr') return node.args[0];
  return node?.type === 'comparison_expr' && node.args.some(isNothing)
    ? node.args.find((operand) => !isNothing(operand))
    : undefined;
}

/** Compiles the tree once more and looks on, so that a name is local exactly where the compiler finds it. */
export function freeNamesOfJsonTemplate(tree: Node): FreeName[] {
  const found: FreeName[] = [];
  const assigned = new Set([INPUT_ROOT, 'this', 'arguments']);
  const tested = new Set<string | undefined>();
  // An assignment that is all of a template has no effect. It is how JSONata compares.
  const alone = tree.type === 'statements_expr' && tree.statements.length === 1 && tree.statements[0];

  const note = (node: Node | undefined, scope: Scope) => {
    tested.add(wholeBinding(testedBy(node)));
    if (node?.type === 'function_call_expr' && node.id && !standardFunction(node.id)) {
      const binding = wholeBinding(node.object);
      if (binding) found.push({ written: `$.${binding}`, binding, method: node.id });
    }
    const [name, key] = headOf(node);
    if (name === BINDINGS_ROOT) {
      const listsBindings = key === 'keys' && node?.type === 'function_call_expr';
      if (key && !listsBindings) found.push({ written: `$.${key}`, binding: key });
    } else if (name && !scope.peek(name) && !isGlobal(name)) {
      const defines = node?.type === 'assignment_expr' && node.op === '=' && node.path.parts.length === 0;
      if (defines && node !== alone) assigned.add(name);
      else found.push({ written: name });
    }
  };
  const unit: Unit = {
    clock: systemClock,
    references: [],
    compileNode(node, scope, threads) {
      note(node, scope);
      return compileNode(node, scope, threads);
    },
  };
  compileBody(tree, new Scope(unit, 'template', undefined, [tree]));
  return found.filter(({ written, binding }) => !(binding ? tested.has(binding) : assigned.has(written)));
}
