import { dereference, type OutputUnit, type Schema, type SchemaDraft, validate } from '@cfworker/json-schema';
import { isRecord, messageOf } from '../../values/dictionary.js';
import type { Field } from './field.js';

/** Says how a value differs from the schema, or nothing if it fits. */
export type SchemaCheck = (value: unknown) => string | undefined;

const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];
const MOST_REASONS = 5;

function draftOf(schema: Schema | boolean): SchemaDraft {
  const version = /draft-0(\d)/.exec(String((schema as Schema).$schema))?.[1];
  return version ? (version === '4' ? '4' : '7') : '2020-12';
}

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

/** The validator reports each level on the way to a fault. Only the last says what is wrong. */
function describe(errors: OutputUnit[]): string {
  const isCause = ({ keywordLocation, keyword }: OutputUnit, index: number) => {
    const next = errors[index + 1];
    return (
      next?.keyword !== 'false' &&
      !(keyword !== 'false' && next?.keywordLocation.startsWith(`${keywordLocation}/`))
    );
  };
  const reasons = errors.filter(isCause).map(({ instanceLocation, keyword, error }) => {
    const keys = decodeURI(instanceLocation).split('/').slice(1);
    const field = keys.join('.').replaceAll('~1', '/').replaceAll('~0', '~');
    const reason =
      keyword === 'false'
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
  return (value) => {
    // As JSON, so that a date is text and a field without a value is absent.
    const { valid, errors } = validate(JSON.parse(JSON.stringify(value) ?? 'null'), schema, draft, known);
    if (valid) return undefined;
    return value === undefined ? 'There is none.' : describe(errors);
  };
}

export function loadSchema(field: Field): SchemaCheck | undefined {
  if (!field.isPresent) return undefined;
  if (!isRecord(field.value) && typeof field.value !== 'boolean') return field.mustBe('a JSON Schema');
  try {
    return compileSchema(field.value);
  } catch (error) {
    return field.error(`invalid JSON Schema: ${messageOf(error)}`);
  }
}
