import { after, type Eventual } from '../templates/eventual.js';
import type { Dictionary } from '../values/dictionary.js';
import { codedError } from '../workflow/statuses.js';
import type { Issue, StandardSchema } from './types.js';

const keysOf = ({ path = [] }: Issue) =>
  path.map((part) => String(typeof part === 'object' ? part.key : part));

function refuse(issues: readonly Issue[], subject: 'input' | 'output' | 'state'): never {
  const reasons = issues.slice(0, 5).map((issue) => {
    const field = keysOf(issue).join('.');
    return field ? `At ${field}: ${issue.message}` : issue.message;
  });
  const message = `The ${subject} does not fit ${subject}Schema. ${reasons.join('. ')}`;
  throw codedError(message, `INVALID_${subject.toUpperCase()}`, subject === 'input' ? 400 : 500);
}

/** The value as the schema gives it back. */
export function validated(
  schema: StandardSchema | undefined,
  value: unknown,
  subject: 'input' | 'output' | 'state',
): Eventual<unknown> {
  if (!schema) return value;
  return after(schema['~standard'].validate(value), (result) =>
    result.issues ? refuse(result.issues, subject) : result.value,
  );
}

/** A state is filled step by step, so only what the changes are to blame for counts. */
export function checkChanges(
  schema: StandardSchema | undefined,
  state: Dictionary,
  changes: Dictionary,
): Eventual<void> {
  if (!schema) return undefined;
  return after(schema['~standard'].validate({ ...state, ...changes }), ({ issues }) => {
    if (!issues) return undefined;
    return after(schema['~standard'].validate({ ...state }), ({ issues: before = [] }) => {
      const isOwn = (issue: Issue) => {
        const [key] = keysOf(issue);
        return key === undefined
          ? !before.some(({ message }) => message === issue.message)
          : Object.hasOwn(changes, key);
      };
      if (issues.some(isOwn)) refuse(issues.filter(isOwn), 'state');
    });
  });
}

/** A schema gives its defaults only for a value that fits as a whole. */
export async function startingState(
  schema: StandardSchema | undefined,
  initial: Dictionary = {},
): Promise<Dictionary> {
  const given = structuredClone(initial);
  await checkChanges(schema, {}, given);
  const result = await schema?.['~standard'].validate(given);
  return result && !result.issues ? result.value : given;
}
