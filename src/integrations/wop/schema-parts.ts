// Short forms for the JSON Schemas of definitions, requests and answers.

export const TEXT = { type: 'string' };
export const NAME = { type: 'string', minLength: 1 };
export const FLAG = { type: 'boolean' };
export const OBJECT = { type: 'object' };
export const ANY = {};

export const wholeFrom = (minimum: number) => ({ type: 'integer', minimum });
export const listOf = (items: object) => ({ type: 'array', items });
export const mapOf = (values: object) => ({ type: 'object', additionalProperties: values });

export const objectOf = (needed: Record<string, object>, optional: Record<string, object> = {}) => ({
  type: 'object',
  required: Object.keys(needed),
  properties: { ...needed, ...optional },
});

export const closed = (schema: object) => ({ ...schema, additionalProperties: false });
