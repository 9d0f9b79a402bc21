import { contentOf, keyAt, kindOf, membersOf } from './content.js';
import { isObject } from './dictionary.js';

/** The keys that lead from `root` to the first object in it that `isWanted` accepts, searching depth first. */
export function findPath(
  root: unknown,
  isWanted: (value: object) => boolean,
  seen = new Set<object>(),
): unknown[] | undefined {
  if (!isObject(root) || seen.has(root)) return undefined;
  if (isWanted(root)) return [];
  seen.add(root);
  const kind = kindOf(root) ?? 'blob';
  const slots = membersOf(contentOf(root, kind));
  for (let index = 0; index < slots.length; index++) {
    const rest = findPath(slots[index], isWanted, seen);
    if (rest) return [keyAt(kind, slots, index), ...rest];
  }
  return undefined;
}
