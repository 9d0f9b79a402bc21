import { required } from '../../templates/parts.js';
import { storableCopy } from '../../values/copy.js';
import { isRecord, messageOf } from '../../values/dictionary.js';
import { FRESH_NAME } from '../../workflow/code-marks.js';
import { DURATION_FORMS, parseDuration } from '../../workflow/duration.js';
import { describeValue } from '../../workflow/load/field.js';
import { suggestionFor } from '../../workflow/problems/nearest.js';
import { schemaPart } from '../../workflow/schemas/schema.part.js';
import type { SignalRequest } from '../../workflow/types.js';

const isTextList = (value: unknown) =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

const OPTIONS: Record<string, [expected: string, fits: (value: unknown) => boolean]> = {
  prompt: ['text', (value) => typeof value === 'string'],
  schema: [
    'a JSON Schema',
    (value) => typeof value === 'boolean' || (isRecord(value) && !('~standard' in value)),
  ],
  actions: ['a list of texts', isTextList],
  roles: ['a list of texts', isTextList],
  timeout: [DURATION_FORMS, (value) => Number.isFinite(parseDuration(value))],
};

/** Checks the arguments of `run.waitFor`. A slip is refused, since a wait without its `roles` would be open to all. */
export function readWaitOptions(signal: unknown, options: unknown = {}) {
  if (typeof signal !== 'string' || signal === '')
    throw new TypeError(`run.waitFor takes the name of a signal, not ${describeValue(signal)}`);
  if (!isRecord(options))
    throw new TypeError(`The options of run.waitFor must be an object, but are ${describeValue(options)}`);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    const rule = Object.hasOwn(OPTIONS, key) ? OPTIONS[key] : undefined;
    if (!rule)
      throw new TypeError(`run.waitFor has no option "${key}".${suggestionFor(key, Object.keys(OPTIONS))}`);
    if (!rule[1](value))
      throw new TypeError(`The ${key} of run.waitFor must be ${rule[0]}, but is ${describeValue(value)}`);
  }
  const { timeout, ...rules } = Object.fromEntries(given);
  if (FRESH_NAME in options) rules.hasFreshName = true;
  const request = storableCopy({ signal, ...rules }, 'The options of run.waitFor') as SignalRequest;
  const compileSchema = request.schema === undefined ? undefined : required(schemaPart, 'schema');
  try {
    compileSchema?.(request.schema);
  } catch (error) {
    throw new TypeError(`The schema of run.waitFor is invalid: ${messageOf(error)}`);
  }
  return { request, timeout: parseDuration(timeout) };
}
