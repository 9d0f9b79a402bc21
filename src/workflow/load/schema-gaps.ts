import { isRecord } from '../../values/dictionary.js';
import { suggestionFor } from '../problems/nearest.js';
import { draftOf } from '../schemas/draft.js';
import { formats } from '../schemas/formats.js';
import type { Field } from './field.js';
import { words } from './keys.js';

const HOLD_SCHEMAS = words(`not if then else items contains propertyNames additionalItems additionalProperties
  unevaluatedItems unevaluatedProperties allOf anyOf oneOf prefixItems`);
const HOLD_BY_NAME = words('properties patternProperties dependentSchemas dependencies $defs definitions');
const BOUNDS =
  words(`minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength minItems maxItems
  minContains maxContains minProperties maxProperties`);
const NOTES =
  words(`$schema $id id $anchor $comment $vocabulary $defs definitions title description default examples
  deprecated readOnly writeOnly`);
const OTHERS = words(
  '$ref $recursiveRef $recursiveAnchor type enum const required dependentRequired pattern format uniqueItems',
);
const KEYWORDS = [...HOLD_SCHEMAS, ...HOLD_BY_NAME, ...BOUNDS, ...NOTES, ...OTHERS];

/** A repeated group that ends in a repetition, or in one and something optional, as `(a+)+` and `(a+ ?)*` do. */
const NESTED_REPETITION = /\((\?:)?(\[[^\]]*\]|\\?[^()\\])[+*]((\[[^\]]*\]|\\?[^()\\])[?*])*\)([+*]|\{\d+,)/;

function complaintAbout(key: string, value: unknown, schema: object, draft: string): string | undefined {
  if (!KEYWORDS.includes(key))
    return `the keyword "${key}" is not supported, and checks nothing.${suggestionFor(key, KEYWORDS)}`;
  if (key === 'format' && !Object.hasOwn(formats(), String(value)))
    return `the format "${value}" is not supported, and checks nothing. The formats are ${Object.keys(formats()).join(', ')}.`;
  const isFlag = key.startsWith('exclusive') && draft === '4';
  if (BOUNDS.includes(key) && typeof value !== (isFlag ? 'boolean' : 'number'))
    return `"${key}" must be ${isFlag ? 'true or false in draft 4' : 'a number'} to check anything.`;
  if ('$ref' in schema && key !== '$ref' && draft !== '2020-12' && !NOTES.includes(key))
    return `in draft ${draft}, "${key}" checks nothing beside $ref.`;
  const patterns =
    key === 'pattern' ? [String(value)] : key === 'patternProperties' ? Object.keys(Object(value)) : [];
  const slow = patterns.find((pattern) => NESTED_REPETITION.test(pattern));
  return (
    slow && `the pattern ${slow} repeats a repetition, and can hang the worker on a text that nearly fits.`
  );
}

/** The validator passes over what it does not know. */
export function warnOfGaps(field: Field, draft = draftOf(field.value)): void {
  if (Array.isArray(field.value)) for (const item of field.list()) warnOfGaps(item, draft);
  if (!isRecord(field.value)) return;
  for (const [key, value] of Object.entries(field.value)) {
    const member = field.get(key);
    const complaint = key.startsWith('x-') ? undefined : complaintAbout(key, value, field.value, draft);
    if (complaint) member.warn(complaint);
    if (HOLD_SCHEMAS.includes(key)) warnOfGaps(member, draft);
    if (HOLD_BY_NAME.includes(key))
      for (const name of Object.keys(Object(value))) warnOfGaps(member.get(name), draft);
  }
}
