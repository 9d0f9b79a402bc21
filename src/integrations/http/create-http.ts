import { expectObject, invalid, kindOf } from './errors.js';
import { encodeBody } from './request-body.js';
import { expectSendable, idempotencyHeader, mergeHeaders } from './request-headers.js';
import { readBaseUrl, requestUrl } from './request-url.js';
import { networkError, readResponse, refuseRedirect } from './response.js';
import type { HttpInput, HttpOptions, HttpOutput } from './types.js';

/** A template passes no bindings, and a binding of the user's that is called `run` can be anything. */
function runIn(bindings: unknown): { key: unknown; signal: AbortSignal | undefined } {
  const { key, signal } = Object(Object(bindings).run);
  return signal instanceof AbortSignal ? { key, signal } : { key: undefined, signal: undefined };
}

function readMethod(given: unknown, hasBody: boolean): string {
  const method = typeof given === 'string' ? given.toUpperCase() : '';
  if (!/^[A-Z-]+$/.test(method) || ['CONNECT', 'TRACE', 'TRACK'].includes(method))
    throw invalid(`method must be one that fetch can send, like POST, but is ${method || kindOf(given)}`);
  if (hasBody && (method === 'GET' || method === 'HEAD'))
    throw invalid(`${method} cannot have a body. Give a method such as POST, or use query.`);
  return method;
}

/**
 * fetch hides where a redirect leads, so it cannot be checked here. `same-origin` has the browser check it, but
 * only against the worker's own origin: an extension would follow it to any host that it has a permission for.
 */
function confinementTo(base: URL | undefined): RequestInit {
  if (!base) return {};
  return base.origin === globalThis.location?.origin ? { mode: 'same-origin' } : { redirect: 'manual' };
}

/** The `run` of each entry into a step that has sent its key. */
const keySenders = new WeakSet<object>();

/** A server would take the second request for a repeat of the first, and drop it. */
function warnOfSharedKey(bindings: unknown): void {
  const { run } = bindings as { run: { log?: { warn(message: string): void } } };
  if (keySenders.has(run))
    run.log?.warn(
      'This step sends several requests with one Idempotency-Key. Give each a header of its own.',
    );
  keySenders.add(run);
}

/** Makes a function that sends its input as an HTTP request. Bind it, and name it in a step's `functionName`. */
export function createHttp(
  options: HttpOptions = {},
): (input: HttpInput, bindings?: unknown) => Promise<HttpOutput> {
  expectObject(options, "createHttp's argument", ['baseUrl', 'headers', 'fetch']);
  const { baseUrl, headers: configured = {}, fetch: send = (url, init) => fetch(url, init) } = options;
  if (typeof send !== 'function') throw invalid(`fetch must be a function, but is ${kindOf(send)}`);
  if (typeof configured !== 'function') mergeHeaders(configured);
  const base = baseUrl === undefined ? undefined : readBaseUrl(baseUrl);
  const confinement = confinementTo(base);

  return async (input, bindings) => {
    expectObject(input, 'the input', ['url', 'method', 'query', 'headers', 'body']);
    const { key, signal } = runIn(bindings);
    const hasBody = input.body !== undefined && input.body !== null;
    const method = readMethod(input.method ?? 'GET', hasBody);
    const url = requestUrl(input.url, input.query, base);
    const keyHeader = idempotencyHeader(method, key);
    const headers = mergeHeaders(
      keyHeader,
      typeof configured === 'function' ? await configured() : configured,
      input.headers ?? {},
    );
    if (Object.entries(keyHeader).some(([name, value]) => headers.get(name) === value))
      warnOfSharedKey(bindings);
    const body = hasBody ? encodeBody(input.body, headers) : undefined;
    expectSendable(headers, url);
    // Callers from outside see messages, and a query or the path of the base may hold a secret.
    const label = `${method} ${input.url.replace(/[?#].*/s, '') || '/'}`;

    let response: Response;
    try {
      response = await send(url, { method, headers, body, signal, ...confinement });
    } catch (fault) {
      signal?.throwIfAborted();
      throw networkError(label, fault);
    }
    if (confinement.redirect) refuseRedirect(response, label);
    return readResponse(response, label).finally(() => signal?.throwIfAborted());
  };
}
