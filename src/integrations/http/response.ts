import { messageOf } from '../../values/dictionary.js';
import { HttpError } from './errors.js';
import { mediaTypeOf } from './media-type.js';
import { decodeBody, LARGEST_BODY, readBytes, textOrBytes } from './response-body.js';
import { retryAfterIn } from './retry-after.js';
import type { HttpOutput } from './types.js';

const REDIRECT_STATUSES = [301, 302, 303, 307, 308];

export function networkError(label: string, fault: unknown): HttpError {
  const message = `${label} got no complete answer: ${messageOf(fault)}`;
  return new HttpError(message, { code: 'NETWORK_ERROR', status: 503, retryable: true });
}

/** The status matters more than the body, so one that cannot be read is left out. */
async function statusError(response: Response, label: string): Promise<HttpError> {
  const { status, headers } = response;
  const bytes = await readBytes(response).catch(() => undefined);
  const retryAfter = retryAfterIn(headers);
  return new HttpError(`${label} was answered with status ${status}`, {
    code: 'HTTP_ERROR',
    status,
    retryable: status === 408 || status === 429 || status >= 500,
    ...(retryAfter !== undefined && { retryAfter }),
    headers: Object.fromEntries(headers),
    ...(bytes && { body: await decodeBody(bytes, headers).catch(() => textOrBytes(bytes)) }),
  });
}

/** Outside a browser, `redirect: 'manual'` gives the response itself. */
export function refuseRedirect({ type, status, body }: Response, label: string): void {
  if (type !== 'opaqueredirect' && !REDIRECT_STATUSES.includes(status)) return;
  body?.cancel().catch(() => {});
  const message = `${label} was redirected. With a baseUrl that is refused, as the browser does not tell where to. Use the final address.`;
  throw new HttpError(message, { code: 'REDIRECT_REFUSED', status: 502 });
}

/** `label` names the request in errors. */
export async function readResponse(response: Response, label: string): Promise<HttpOutput> {
  if (!response.ok) throw await statusError(response, label);
  const headers = Object.fromEntries(response.headers);
  const bytes = await readBytes(response).catch((fault) => {
    throw networkError(label, fault);
  });
  if (!bytes) {
    const message = `${label} was answered with more than the limit of ${LARGEST_BODY} bytes`;
    throw new HttpError(message, { code: 'RESPONSE_TOO_LARGE', status: 502, headers });
  }
  const body = await decodeBody(bytes, response.headers).catch(() => {
    // The parser's own message quotes the body, and callers from outside see messages.
    const message = `${label} was answered with a body that cannot be read as ${mediaTypeOf(response.headers)}`;
    throw new HttpError(message, {
      code: 'INVALID_RESPONSE',
      status: 502,
      headers,
      body: textOrBytes(bytes),
    });
  });
  return { status: response.status, headers, body };
}
