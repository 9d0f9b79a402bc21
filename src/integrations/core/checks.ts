// For refusing what an integration is given, in the same words as the core.
import { required } from '../../templates/parts.js';
import { schemaPart } from '../../workflow/schemas/schema.part.js';

export { expect, expectKeys } from '../../runtime/arguments.js';
export { suggestionFor } from '../../workflow/problems/nearest.js';
export { codedError } from '../../workflow/statuses.js';

const checks = new WeakMap<object, (value: unknown) => string | undefined>();

/** Says how the value differs from the JSON Schema, or nothing if it fits. */
export function mismatchOf(schema: object, value: unknown): string | undefined {
  const check = checks.get(schema) ?? required(schemaPart, 'schema')(schema);
  checks.set(schema, check);
  return check(value);
}
