import { dereference, type OutputUnit, type Schema, validate } from '@cfworker/json-schema';
import { type Dictionary, messageOf } from '../../values/dictionary.js';
import type { SchemaCheck } from '../definition.js';
import { draftOf } from './draft.js';
import { formats } from './formats.js';
import { findTwins, NO_LENGTH, replaceUniqueItems, watchLists } from './unique-items.js';

const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];
const MOST_REASONS = 5;

/** The validator would ignore these slips, or throw when a value reaches them. */
function faultOf(schema: Schema, known: object): string | undefined {
  const type = [schema.type ?? []].flat().find((name) => !TYPES.includes(name));
  if (type !== undefined) return `"${type}" is not a type. The types are ${TYPES.join(', ')}`;
  const notList = ['required', 'enum', 'allOf', 'anyOf', 'oneOf'].find(
    (key) => key in schema && !Array.isArray(schema[key]),
  );
  if (notList) return `"${notList}" must be a list`;
  if (schema.$ref && !(String(schema.__absolute_ref__) in known))
    return `$ref "${schema.$ref}" leads nowhere`;
  for (const pattern of [schema.pattern ?? '', ...Object.keys(schema.patternProperties ?? {})])
    new RegExp(pattern, 'u');
  return undefined;
}

const itemAt = (instance: unknown, keys: string[]) =>
  keys.reduce((owner, key) => (owner as Dictionary)[key], instance);

/** A date is then text and a field without a value is absent. A `BigInt` is a number, and bytes are an empty object. */
function asJson(value: unknown): string {
  const replace = (_key: string, member: unknown) =>
    typeof member === 'bigint'
      ? Math.max(Math.min(Number(member), Number.MAX_VALUE), -Number.MAX_VALUE)
      : ArrayBuffer.isView(member)
        ? {}
        : member;
  // The validator cannot name a key that has half a surrogate pair in it.
  return (JSON.stringify(value, replace) ?? 'null').replace(/\\(\\|ud[89a-f]..)/g, (sequence) =>
    sequence.length > 2 ? '\ufffd' : sequence,
  );
}

/** The validator reports each level on the way to a fault. Only the last says what is wrong. */
function describe(errors: OutputUnit[], instance: unknown): string {
  const isCause = ({ keywordLocation, keyword }: OutputUnit, index: number) => {
    const next = errors[index + 1];
    if (keyword === 'if' && next?.keywordLocation.includes('/then/')) return false;
    return (
      next?.keyword !== 'false' &&
      !(keyword !== 'false' && next?.keywordLocation.startsWith(`${keywordLocation}/`))
    );
  };
  const reasons = errors.filter(isCause).map(({ instanceLocation, keyword, error }) => {
    const keys = decodeURI(instanceLocation)
      .split('/')
      .slice(1)
      .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
    const field = keys.join('.');
    const twins =
      keyword === 'maxItems' &&
      error.includes(`> ${NO_LENGTH})`) &&
      findTwins(itemAt(instance, keys) as unknown[]);
    const reason = twins
      ? `Duplicate items at indexes ${twins.join(' and ')}.`
      : keyword === 'false'
        ? 'It is not allowed.'
        : error.replace(/^Instance(?= type)/, 'Its').replace(/^Instance/, 'It');
    return field ? `At ${field}: ${reason}` : reason;
  });
  return [...new Set(reasons)].slice(0, MOST_REASONS).join(' ');
}

/** Throws if it is not a schema. */
export function compileSchema(written: unknown): SchemaCheck {
  // The validator writes to the schema, and takes a part that an alias repeats for two with one address.
  const schema: Schema | boolean = JSON.parse(JSON.stringify(written));
  const known = dereference(schema);
  for (const part of Object.values(known)) {
    const fault = typeof part === 'object' && faultOf(part, known);
    if (fault) throw new Error(fault);
  }
  const draft = draftOf(schema);
  const unique = [...new Set(Object.values(known))].filter((part) => (part as Schema).uniqueItems === true);
  for (const part of unique) replaceUniqueItems(part as Schema);
  formats();
  return (value) => {
    try {
      const instance = JSON.parse(asJson(value), unique.length > 0 ? watchLists : undefined);
      const { valid, errors } = validate(instance, schema, draft, known);
      if (valid) return undefined;
      return value === undefined ? 'There is none.' : describe(errors, instance);
    } catch (error) {
      return error instanceof RangeError
        ? 'It is too large, or has too many faults, to be checked.'
        : messageOf(error);
    }
  };
}
