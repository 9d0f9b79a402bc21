import { type Dictionary, isPlainObject } from '../../values/dictionary.js';
import { mapMembers } from '../../workflow/code-marks.js';

/** Whether a template names `$outputs`, or a group around it, as a whole. */
export function namesWholeOutputs(text: string, groups: string[]): boolean {
  const references = text.matchAll(/\boutputs\b((?:\s*\.\s*[\w-]+)*)/g);
  return [...references].some(([, path = '']) =>
    (path.match(/[\w-]+/g) ?? []).every((name, depth) => name === groups[depth]),
  );
}

/** The value with copies in the place of `$outputs` and its open groups, which would otherwise come to hold themselves. */
export function withOutputsSoFar(root: unknown, outputs: Dictionary, groups: string[]): unknown {
  const levels: unknown[] = [outputs];
  for (const group of groups) levels.push((levels.at(-1) as Dictionary | undefined)?.[group]);
  const visited = new Map<object, unknown>();
  const copyLevel = (level: object): object =>
    mapMembers(level, (member) =>
      isPlainObject(member) && levels.includes(member) ? copyLevel(member) : member,
    );
  const visit = (value: unknown): unknown => {
    if (!Array.isArray(value) && !isPlainObject(value)) return value;
    if (visited.has(value)) return visited.get(value);
    visited.set(value, value);
    let isChanged = levels.includes(value);
    const copy = isChanged
      ? copyLevel(value)
      : mapMembers(value, (member) => {
          const seen = visit(member);
          isChanged ||= !Object.is(seen, member);
          return seen;
        });
    if (isChanged) visited.set(value, copy);
    return visited.get(value);
  };
  return visit(root);
}
