import { after } from '../../templates/eventual.js';
import { readsWhole } from '../../templates/reference.js';
import type { CompiledTemplate } from '../../templates/template.js';
import { type Dictionary, isPlainObject } from '../../values/dictionary.js';
import { mapMembers } from '../../workflow/code-marks.js';

/** The value with copies in the place of `$outputs` and its open groups, which would otherwise come to hold themselves. */
function withOutputsSoFar(root: unknown, outputs: Dictionary, groups: string[]): unknown {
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

/** Makes a template that can output `$outputs`, or one of the `groups` around it, give a copy of the outputs so far. */
export function givingOutputsSoFar(template: CompiledTemplate, groups: string[]): CompiledTemplate {
  if (!readsWhole(template.references, ['outputs', ...groups])) return template;
  const run: CompiledTemplate['run'] = (input, bindings, watcher) =>
    after(template.run(input, bindings, watcher), (value) =>
      withOutputsSoFar(value, bindings.outputs as Dictionary, groups),
    );
  return { ...template, run };
}
