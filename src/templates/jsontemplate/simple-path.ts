import type { Dictionary } from '../values.js';
import type { Node, NodeOf } from './ast.js';
import { type Code, plain, type Run } from './code.js';
import { isHidden, readMember, toKey } from './members.js';
import type { Scope } from './scope.js';

type Chain = Record<string, Record<string, Dictionary | undefined> | undefined> | undefined;

export function staticKey(part: Node | undefined): string | undefined {
  const isField = part?.type === 'selector' && part.selector === '.' && part.prop?.value !== '*';
  return isField ? part.prop?.value : undefined;
}

/** As in the original, `.` inside an index means the root of the path, which the keys get as their context. */
export function compileKeys(parts: Node[], scope: Scope): Code[] {
  return parts.map((part) => {
    if (part.type === 'selector') {
      const key = part.prop?.value;
      return plain(() => key);
    }
    const { indexes } = (part as NodeOf<'array_filter_expr'>).filter as NodeOf<'array_index_filter_expr'>;
    return scope.expression(indexes.elements[0] as Node);
  });
}

/** A path that is JavaScript's `root?.a?.[b]`. It takes the root as its context. */
export function compileSimplePath(parts: Node[], scope: Scope): Code {
  const names = parts.map(staticKey);
  if (names.every((name) => name !== undefined && !isHidden(name)))
    return plain(compileNames(names as string[]));
  return scope.combine(compileKeys(parts, scope), (readKeys) => (root, frame) => {
    let value = root;
    for (const readKey of readKeys) {
      const key = readKey(root, frame);
      value = value === undefined || value === null ? undefined : readMember(value, toKey(key));
    }
    return value;
  });
}

function compileNames(names: string[]): Run {
  const [first, second, third] = names as [string, string, string];
  if (names.length === 1) return (root) => (root as Chain)?.[first];
  if (names.length === 2) return (root) => (root as Chain)?.[first]?.[second];
  if (names.length === 3) return (root) => (root as Chain)?.[first]?.[second]?.[third];
  return (root) => names.reduce((value, name) => (value as Chain)?.[name], root);
}
