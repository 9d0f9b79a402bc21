import type { Dictionary } from '../../values/dictionary.js';
import { inTurn, ownReader, type Read } from '../sites.js';
import { isBare, type Node, type NodeOf } from './ast.js';
import { type Evaluate, readVariable, type Variable } from './frame.js';
import { hasOwnSites } from './own-sites.js';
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

/** The parts of a path like `a.b` or `$v.a`. Its root is the variable's name, or empty for the context. */
export function fieldPathOf(node: NodeOf<'path'>): { root: string; keys: string[] } | undefined {
  const [first] = node.steps as [Node];
  const hasRoot = first.type === 'variable' && isBare(first) && !first.tuple;
  const fields = node.steps.slice(Number(hasRoot));
  if (!isBare(node) || node.keepSingletonArray || fields.length === 0 || !fields.every(isField))
    return undefined;
  return { root: hasRoot ? first.value : '', keys: fields.map(({ value }) => value) };
}

/** Most paths only read fields, and meet no array. Those that do meet one start again as `general`. */
export function withFieldShortcut(node: NodeOf<'path'>, scope: Scope, general: Evaluate): Evaluate {
  const path = fieldPathOf(node);
  if (!path) return general;
  const variable = path.root ? scope.variable(path.root) : undefined;
  return (hasOwnSites() ? withOwnReaders : withKeys)(path.keys, variable, general);
}

function withKeys(keys: string[], variable: Variable | undefined, general: Evaluate): Evaluate {
  return (input, frame) => {
    let value = variable ? readVariable(variable, frame) : input;
    if (variable && value instanceof Promise) return general(input, frame);
    for (let index = 0; !Array.isArray(value); index++) {
      if (index === keys.length) return value;
      if (typeof value !== 'object' || value === null) return undefined;
      const key = keys[index] as string;
      const member = (value as Dictionary)[key];
      if (member === undefined || !Object.hasOwn(value, key)) return undefined;
      value = member;
    }
    return general(input, frame);
  };
}

function withOwnReaders(keys: string[], variable: Variable | undefined, general: Evaluate): Evaluate {
  const read = inTurn(keys.map(stepInto));
  if (!variable) {
    return (input, frame) => {
      const value = read(input);
      return Array.isArray(value) ? general(input, frame) : value;
    };
  }
  return (input, frame) => {
    const root = readVariable(variable, frame);
    const value = read(root);
    return Array.isArray(value) || root instanceof Promise ? general(input, frame) : value;
  };
}
