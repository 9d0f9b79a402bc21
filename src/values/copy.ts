import {
  type Content,
  contentOf,
  create,
  isObject,
  type Kind,
  kindOf,
  MARKS,
  membersOf,
  withoutLock,
} from './content.js';
import { type Dictionary, setField } from './dictionary.js';
import { Converter } from './storable.js';

export const UNSERIALIZABLE = '[Unserializable]';

/** Without its stack, which is not for everyone who may see an output. */
function errorAsFields(slots: unknown[]): Dictionary {
  const pairs = slots.slice(1).filter((slot) => slot !== MARKS.fields);
  const fields: Dictionary = {};
  for (let index = 0; index < pairs.length; index += 2)
    if (pairs[index] !== 'stack') setField(fields, pairs[index] as string, pairs[index + 1]);
  return fields;
}

/**
 * A value as those see it who read the history, and as it survives a message: an error is a plain object with its
 * name and message, every object has a prototype, and nothing is frozen.
 */
export function createForReader(kind: Kind, content: Content): unknown {
  if (!Array.isArray(content)) return create(kind, content);
  const slots = withoutLock(content);
  return kind === 'error' ? errorAsFields(slots) : create(kind === 'bare' ? 'object' : kind, slots);
}

/** `copies` makes a part that stands in two places do so in the copy too. Without it, each place gets its own. */
export function copyTree(value: unknown, copies?: Map<object, unknown>): unknown {
  const kind = isObject(value) ? kindOf(value) : undefined;
  if (!kind) return value;
  if (copies?.has(value as object)) return copies.get(value as object);
  const content = contentOf(value, kind);
  const slots = membersOf(content);
  for (let index = 0; index < slots.length; index++) slots[index] = copyTree(slots[index], copies);
  const copy = createForReader(kind, content);
  copies?.set(value as object, copy);
  return copy;
}

/** A copy that IndexedDB and an export can hold. `subject` names the value in a refusal. */
export function storableCopy(value: unknown, subject: string): unknown {
  return copyTree(new Converter().convert(value, subject), new Map());
}

/** For a value that the history can do without. */
export function tryToCopy(read: () => unknown): { copy: unknown } | undefined {
  try {
    return { copy: storableCopy(read(), '') };
  } catch {
    return undefined;
  }
}
