import type { Dictionary } from '../../../values/dictionary.js';
import { mismatchOf } from '../../core/checks.js';
import type { MessageLimiter } from '../../core/serving.js';
import { HttpError, invalid } from './answers.js';
import type { Route } from './route.js';

export function readParameters({ parameters = [] }: Route, { url, headers }: Request): Dictionary {
  const query = new URL(url).searchParams;
  const entries = parameters.flatMap(({ name, in: place, schema }) => {
    const text = (place === 'query' ? query : headers).get(name);
    if (text === null || (text === '' && place === 'header')) return [];
    const value = schema.type !== 'string' && /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
    const mismatch = mismatchOf(schema, value);
    if (mismatch) throw invalid(`${name} is invalid. ${mismatch}`);
    return [[name, value]];
  });
  return Object.fromEntries(entries);
}

/** Stops reading at the limit. Firefox has no stream for the body of a request. */
async function readText(request: Request, most: number): Promise<string> {
  const reader = (request.body ?? (await request.blob()).stream()).getReader();
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let [text, size] = ['', 0];
  for (;;) {
    const { value, done } = await reader.read();
    size += value?.length ?? 0;
    if (size > most) {
      void reader.cancel().catch(() => {});
      throw new HttpError(413, 'payload_too_large', `The body is larger than ${most} bytes (limits.size)`);
    }
    text += decoder.decode(value, { stream: !done });
    if (done) return text;
  }
}

/** No body counts as `{}`. */
export async function readBody(schema: object, request: Request, limiter: MessageLimiter): Promise<unknown> {
  let body: unknown;
  try {
    body = JSON.parse((await readText(request, limiter.limits.size)).trim() || '{}');
  } catch (error) {
    // The parser's message quotes the body.
    throw error instanceof HttpError ? error : invalid('The body is not JSON in UTF-8');
  }
  limiter.measure(body);
  const mismatch = mismatchOf(schema, body);
  if (mismatch) throw invalid(`The body is invalid. ${mismatch}`);
  return body;
}
