import type { Node } from './ast.js';

/**
 * The parser copies the left side of `??` and `?:` through JSON, which empties regular expressions and
 * signatures: `$match(text, /a/) ?? []` can then loop for ever. This takes them from the original again.
 */
export function repairCopies(nodes: Node[]): void {
  const patterns = new Map<unknown, RegExp>();
  const signatures = new Map<unknown, object>();
  for (const node of nodes) {
    if (node.type === 'regex' && node.value instanceof RegExp) patterns.set(node.position, node.value);
    if (node.type === 'lambda' && node.signature?.validate)
      signatures.set(node.signature.definition, node.signature);
  }
  for (const node of nodes) {
    if (node.type === 'regex') node.value = patterns.get(node.position) ?? node.value;
    if (node.type === 'lambda' && node.signature)
      Object.assign(node.signature, signatures.get(node.signature.definition));
  }
}
