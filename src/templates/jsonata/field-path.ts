import { inTurn, ownReader, type Read } from '../sites.js';
import { isBare, type Node, type NodeOf } from './ast.js';
import type { Evaluate } from './frame.js';
import type { Scope } from './scope.js';

/** A step that only reads a field. */
function isField(step: Node): step is NodeOf<'name'> {
  return step.type === 'name' && isBare(step) && !step.tuple;
}

/** An array is handed on as it is, so that one test at the end finds any array on the way. */
function stepInto(key: string): Read {
  const read = ownReader(key);
  return (value) => {
    if (typeof value !== 'object' || value === null) return undefined;
    return Array.isArray(value) ? value : read(value);
  };
}

/** Most paths are like `a.b` or `$v.a`, and meet no array. Those that do meet one start again as `general`. */
export function withFieldShortcut(node: NodeOf<'path'>, scope: Scope, general: Evaluate): Evaluate {
  const [first] = node.steps as [Node];
  const hasRoot = first.type === 'variable' && isBare(first) && !first.tuple;
  const fields = node.steps.slice(Number(hasRoot));
  if (!isBare(node) || node.keepSingletonArray || fields.length === 0 || !fields.every(isField))
    return general;
  const read = inTurn(fields.map(({ value }) => stepInto(value)));
  if (!hasRoot || first.value === '') {
    return (input, frame) => {
      const value = read(input);
      return Array.isArray(value) ? general(input, frame) : value;
    };
  }
  const readRoot = scope.reader(first.value as string);
  return (input, frame) => {
    const root = readRoot(frame);
    const value = read(root);
    return Array.isArray(value) || root instanceof Promise ? general(input, frame) : value;
  };
}
