import { type Dictionary, isRecord } from '../../values/dictionary.js';
import { isBare, isLiteral, type Node } from './ast.js';
import { fieldPathOf } from './field-path.js';
import { type Evaluate, type Frame, readVariable, type Variable } from './frame.js';
import type { Scope } from './scope.js';

/**
 * A compiled node, with what it takes to get its value without a call if it is like `1`, `a`, `$v` or `$v.a`.
 * Most operands are. Until a template is hot, a call to a closure costs as much as reading a field.
 */
export interface Operand {
  evaluate: Evaluate;
  literal: unknown;
  variable: Variable | undefined;
  key: string | undefined;
}

export function compileOperand(node: Node, scope: Scope): Operand {
  const path = node.type === 'path' ? fieldPathOf(node) : undefined;
  const key = path?.keys.length === 1 ? path.keys[0] : undefined;
  const name = node.type === 'variable' && isBare(node) ? node.value : key !== undefined && path?.root;
  return {
    evaluate: scope.compile(node),
    literal: isLiteral(node) ? node.value : undefined,
    variable: name ? scope.variable(name) : undefined,
    key,
  };
}

export function valueOfOperand(operand: Operand, input: unknown, frame: Frame): unknown {
  const { variable, key } = operand;
  const root = variable === undefined ? input : readVariable(variable, frame);
  if (key !== undefined) {
    if (isRecord(root) && (variable === undefined || !(root instanceof Promise))) {
      const member = (root as Dictionary)[key];
      if (member === undefined || !Object.hasOwn(root, key)) return undefined;
      if (!Array.isArray(member)) return member;
    }
  } else if (variable !== undefined) {
    if (!Array.isArray(root)) return root;
  } else if (operand.literal !== undefined) {
    return operand.literal;
  }
  return operand.evaluate(input, frame);
}
