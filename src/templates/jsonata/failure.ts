import jsonata from 'jsonata';
import { type Dictionary, isPlainObject } from '../../values/dictionary.js';
import { explainStackOverflow } from '../budget.js';
import { TemplateError } from '../template-error.js';

/** An error of the language as jsonata's library throws it: a plain object with a code and details. */
type Failure = Dictionary & { code: string };

export function fail(code: string, details?: Dictionary): never {
  throw { code, ...details };
}

function isFailure(error: unknown): error is Failure {
  return isPlainObject(error) && typeof error.code === 'string' && /^[STD]\d{4}$/.test(error.code);
}

/** Adds the place to an error that has none yet. */
export function locate(error: unknown, position: number | undefined, token: unknown): unknown {
  if (typeof error === 'object' && error !== null && Object.isExtensible(error)) {
    const located = error as Dictionary;
    located.position ??= position;
    located.token ??= token;
  }
  return error;
}

/** Gives one of jsonata's failures a class, and leaves what a binding threw as it is. */
export function toError(error: unknown): unknown {
  if (!isFailure(error)) return explainStackOverflow(error);
  const { stack: _stack, ...details } = error;
  return Object.assign(new TemplateError(String(error.message ?? error.code), error.code), details);
}

let readField: jsonata.Expression | undefined;

/** jsonata keeps its messages to itself, but fills them in on whatever is thrown through its evaluator. */
export function rethrowWithMessage(error: unknown): Promise<never> {
  if (!isFailure(error)) throw toError(error);
  readField ??= jsonata('field');
  const thrower = {
    get field() {
      throw error;
    },
  };
  return readField.evaluate(thrower).catch((worded) => {
    throw toError(worded);
  }) as Promise<never>;
}
