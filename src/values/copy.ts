import {
  type Content,
  contentOf,
  create,
  type Kind,
  kindOf,
  MARKS,
  membersOf,
  withoutIntegrityMark,
} from './content.js';
import { type Dictionary, isObject, setField } from './dictionary.js';
import { Converter } from './storable.js';

export const UNSERIALIZABLE = '[Unserializable]';

/** Leaves out the stack, which not everyone who may read an output should see. */
function errorAsFields(slots: unknown[]): Dictionary {
  const pairs = slots.slice(1).filter((slot) => slot !== MARKS.fields);
  const fields: Dictionary = {};
  for (let index = 0; index < pairs.length; index += 2)
    if (pairs[index] !== 'stack') setField(fields, pairs[index] as string, pairs[index + 1]);
  return fields;
}

/**
 * Like `create`, but in the form that callers get and that survives a message: an error becomes a plain object with its
 * name and message, every object has a prototype, and nothing is frozen.
 */
export function createForReader(kind: Kind, content: Content): unknown {
  if (!Array.isArray(content)) return create(kind, content);
  const slots = withoutIntegrityMark(content);
  return kind === 'error' ? errorAsFields(slots) : create(kind === 'bare' ? 'object' : kind, slots);
}

/** A deep copy. An object that occurs twice is copied once if `copies` is given, and twice if not. */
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

/** A copy that IndexedDB and an export can hold. If there is none, the error begins with `subject`: "The input". */
export function storableCopy(value: unknown, subject: string): unknown {
  return copyTree(new Converter().convert(value, subject), new Map());
}

/** For optional data, such as a field of an error: `undefined` if reading it throws or it cannot be stored. */
export function tryToCopy(read: () => unknown): { copy: unknown } | undefined {
  try {
    return { copy: storableCopy(read(), '') };
  } catch {
    return undefined;
  }
}
