import type { Schema, SchemaDraft } from '@cfworker/json-schema';

export function draftOf(schema: unknown): SchemaDraft {
  const version = /draft-0(\d)/.exec(String((schema as Schema).$schema))?.[1];
  return version ? (version === '4' ? '4' : '7') : '2020-12';
}
