import { leftOut } from '../../templates/parts.js';
import { isRecord, messageOf } from '../../values/dictionary.js';
import type { SchemaCheck } from '../definition.js';
import { schemaPart } from '../schemas/schema.part.js';
import { checksPart } from './checks.part.js';
import type { Field } from './field.js';

export function loadSchema(field: Field): SchemaCheck | undefined {
  if (!field.isPresent) return undefined;
  if (!isRecord(field.value) && typeof field.value !== 'boolean') return field.mustBe('a JSON Schema');
  if (!schemaPart) return field.error(leftOut('schema'));
  try {
    const check = schemaPart(field.value);
    checksPart?.warnOfGaps(field);
    return check;
  } catch (error) {
    return field.error(`invalid JSON Schema: ${messageOf(error)}`);
  }
}
