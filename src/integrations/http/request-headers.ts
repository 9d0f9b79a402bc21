import { expectObject, invalid } from './errors.js';
import { toText } from './fields.js';

/** To send one of these twice does no more than to send it once. */
const IDEMPOTENT_METHODS = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];

/** A key holds the names of steps, which a header may be unable to. Different keys stay different. */
export function idempotencyHeader(method: string, key: unknown): Record<string, string> {
  if (typeof key !== 'string' || IDEMPOTENT_METHODS.includes(method)) return {};
  return { 'idempotency-key': key.toWellFormed().replace(/[^!-~]+|%/g, encodeURIComponent) };
}

/** Later sources win. */
export function mergeHeaders(...sources: unknown[]): Headers {
  const headers = new Headers();
  for (const [name, value] of sources.flatMap((source) => Object.entries(expectObject(source, 'headers')))) {
    if (value === undefined) continue;
    const text = value === null ? undefined : toText(value, `the header "${name}"`);
    try {
      if (text === undefined) headers.delete(name);
      else headers.set(name, text);
    } catch {
      // The platform's own message may quote the value.
      throw invalid(`the header "${name}" has a character in its name or its value that HTTP does not allow`);
    }
  }
  return headers;
}

/** A browser drops some headers, such as `cookie`, without a word. */
export function expectSendable(headers: Headers, url: string): void {
  const kept = new Request(url, { headers }).headers;
  const dropped = [...headers.keys()].find((name) => !kept.has(name));
  if (dropped) throw invalid(`the browser does not let a script set the header "${dropped}"`);
}
