import { type Dictionary, isRecord } from '../../../values/dictionary.js';
import { codedError } from '../../core/checks.js';
import type { Plan, Variable } from '../definition/types.js';

/** The `$context` of a translated workflow. */
export interface State {
  /** Channels are among them. */
  variables: Dictionary;
  /** The names of the declared channels. */
  channels: string[];
  /** The names of the variables whose values no answer shows. */
  sensitive: string[];
  executions: number;
}

export const invalidValue = (message: string) => codedError(message, 'validation_error', 400);

export const MASK = '[REDACTED]';

export const own = (owner: unknown, key: string): unknown =>
  Object.hasOwn(Object(owner), key) ? (owner as Dictionary)[key] : undefined;

export const masked = (values: Dictionary, names: string[]): Dictionary =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, names.includes(name) ? MASK : value]),
  );

/** It does not quote the value, which may be a secret. */
export function faultOfVariable({ name, type, required }: Variable, value: unknown): string | undefined {
  if (value === undefined || value === null)
    return required ? `The variable "${name}" is required` : undefined;
  const found = Array.isArray(value) ? 'array' : typeof value;
  return found === type
    ? undefined
    : `The variable "${name}" must be of the type ${type}, but is of the type ${found}`;
}

/** Only the inputs that are declared become variables. */
export function firstState(
  { variables, channels }: Plan,
  inputs: unknown = {},
  inherited: string[] = [],
): State {
  if (!isRecord(inputs)) throw invalidValue('The inputs must be an object');
  const given = variables.map((variable) => {
    const value = own(inputs, variable.name) ?? variable.defaultValue ?? own(inputs, variable.name);
    const fault = faultOfVariable(variable, value);
    if (fault) throw invalidValue(fault);
    return [variable.name, value];
  });
  const defaults = Object.entries(channels).map(([name, channel]) => [name, channel.default]);
  const declared = [
    ...variables,
    ...Object.entries(channels).map(([name, channel]) => ({ ...channel, name })),
  ];
  return {
    variables: structuredClone(
      Object.fromEntries([...defaults, ...given].filter(([, value]) => value !== undefined)),
    ),
    channels: Object.keys(channels),
    sensitive: [...inherited, ...declared.filter(({ sensitive }) => sensitive).map(({ name }) => name)],
    executions: 0,
  };
}
