import { isPlainObject } from '../../values/dictionary.js';
import { mapMembers } from '../../workflow/code-marks.js';

/** The value, with text in the place of what no message can hold, such as a function. */
export function sendable(value: unknown, around: unknown[] = []): unknown {
  try {
    return structuredClone(value);
  } catch {
    if (around.includes(value)) return '[Circular]';
    if (Array.isArray(value) || isPlainObject(value))
      return mapMembers(value, (member) => sendable(member, [...around, value]));
    return typeof value === 'function' ? '[Function]' : String(value);
  }
}
