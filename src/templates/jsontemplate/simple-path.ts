import { entry, pathReader, reader } from '../sites.js';
import { BINDINGS_ROOT, type Node, type NodeOf } from './ast.js';
import { type Code, plain, type Run } from './code.js';
import { isHidden, readMember, toKey } from './members.js';
import type { Scope } from './scope.js';

export function staticKey(part: Node | undefined): string | undefined {
  const isField = part?.type === 'selector' && part.selector === '.' && part.prop?.value !== '*';
  return isField ? part.prop?.value : undefined;
}

/** The `name` of a node that is `$.name` and no more. */
export function wholeBinding(node: Node | undefined): string | undefined {
  const isWhole = node?.type === 'path' && node.root === BINDINGS_ROOT && node.parts.length === 1;
  return isWhole ? staticKey(node.parts[0]) : undefined;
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

/** For a key that is known now, and needs no check. */
export const readerFor = (key: string | undefined) =>
  key === undefined || isHidden(key) ? undefined : reader(key);

/** A path that is JavaScript's `root?.a?.[b]`. It takes the root as its context. */
export function compileSimplePath(parts: Node[], scope: Scope): Code {
  const names = parts.map(staticKey);
  if (names.every((name) => name !== undefined && !isHidden(name)))
    return plain(pathReader(names as string[]));
  return scope.combine(compileKeys(parts, scope), (readKeys) =>
    readKeys.reduce<Run>(
      (readOwner, readKey, index) => {
        const read = readerFor(names[index]);
        if (read) return entry((root, frame) => read(readOwner(root, frame)));
        return entry((root, frame) => {
          const owner = readOwner(root, frame);
          const key = readKey(root, frame);
          return owner === undefined || owner === null ? undefined : readMember(owner, toKey(key));
        });
      },
      (root) => root,
    ),
  );
}
