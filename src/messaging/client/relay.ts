import { decode, toJson } from '../../values/json-codec.js';
import { isRequest, newRequestId, type Reply, type Request, toWireError } from '../protocol.js';
import type { Route } from './connection.js';
import { deliver, extensionRoute } from './extension-route.js';

const FORWARDED = [
  'wakeflow',
  'method',
  'params',
  'encoded',
  'references',
  'hold',
  'expires',
  'follows',
] as const;

/** A page's plain message can hold more than JSON, which is all that the way to the worker carries. */
async function forward({ send, missing }: Route, given: Request): Promise<Reply> {
  const fields = Object.fromEntries(FORWARDED.map((key) => [key, given[key]])) as Omit<Request, 'requestId'>;
  // The route may send it twice.
  const { requestId = newRequestId() } = given;
  const request = { ...fields, requestId };
  if (request.encoded) return send(request);
  const params = (await toJson(request.params ?? {}).catch((error: Error) => {
    throw Object.assign(error, { code: 'NOT_STORABLE', status: 400 });
  })) as Request['params'];
  const reply = await send({ ...request, params, encoded: true, references: true });
  if ('success' in reply) return reply.success ? { ...reply, data: decode(reply.data, true) } : reply;
  if (request.hold !== undefined) return reply;
  const [code, message] =
    reply.state === 'lost' ? ['CONNECTION_LOST', 'The worker was stopped'] : ['NO_LISTENER', missing];
  return { success: false, error: { code, message, status: 503 } };
}

/**
 * In a content script: passes this page's messages to the worker, which treats them as from the page's origin.
 * Returns the function that stops it.
 */
export function relayPage(): () => void {
  const route = extensionRoute(deliver);
  const listener = async (event: MessageEvent) => {
    const { data, source, origin } = event;
    const [port] = event.ports;
    // A frame or an opener would otherwise speak with this page's rights.
    if (source !== window || origin !== window.origin || !isRequest(data)) return;
    if ((data.extensionId ?? chrome.runtime.id) !== chrome.runtime.id) return;
    // Another extension's relay would otherwise make the call a second time.
    event.stopImmediatePropagation();
    const { requestId: _own, ...outcome } = await forward(route, data).catch(
      (error): Reply => ({ success: false, error: toWireError(error) }),
    );
    const reply = data.requestId === undefined ? outcome : { ...outcome, requestId: data.requestId };
    if (port) port.postMessage(reply);
    else window.postMessage(reply, '/');
  };
  window.addEventListener('message', listener);
  return () => window.removeEventListener('message', listener);
}
