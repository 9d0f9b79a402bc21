import { isPlainObject } from '../../values/dictionary.js';
import type { HttpOutput } from './types.js';

interface Fields extends Partial<Pick<HttpOutput, 'headers' | 'body'>> {
  code: string;
  status: number;
  retryable?: boolean;
  /** In milliseconds. */
  retryAfter?: number;
}

/** A run records its fields, so none of them may hold the request. */
export class HttpError extends Error {
  override name = 'HttpError';
  declare readonly headers: Fields['headers'];
  declare readonly body: unknown;

  constructor(message: string, fields: Fields) {
    super(message);
    Object.assign(this, { retryable: false }, fields);
  }

  /** Lets code that catches it read `details.body`, as it would in a run's error. */
  get details(): Pick<Fields, 'headers' | 'body'> {
    return { headers: this.headers, body: this.body };
  }
}

export function invalid(fault: string): HttpError {
  return new HttpError(`Invalid HTTP request: ${fault}`, { code: 'INVALID_REQUEST', status: 400 });
}

/** Names a value without showing it, since it may be a secret. */
export function kindOf(value: unknown): string {
  if (value === undefined) return 'missing';
  if (value === null || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  if (Array.isArray(value)) return 'a list';
  if (isPlainObject(value)) return 'an object';
  if (typeof value === 'string') return 'text';
  return `a ${typeof value === 'object' ? value.constructor?.name : typeof value}`;
}

export function expectObject(value: unknown, name: string, keys?: string[]): Record<string, unknown> {
  if (!isPlainObject(value)) throw invalid(`${name} must be a plain object, but is ${kindOf(value)}`);
  const unknown = keys && Object.keys(value).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw invalid(`${name} has no key "${unknown}". The keys are ${keys?.join(', ')}.`);
  return value;
}
