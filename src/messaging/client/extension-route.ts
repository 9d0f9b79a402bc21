import { PORT_NAME, type Reply, type Request } from '../protocol.js';
import type { Route } from './connection.js';
import { WakeflowError } from './wakeflow-error.js';

export interface Delivery {
  request: Request;
  extensionId?: string;
  /** The name of a port to send it on. Without one it goes as a message. */
  port?: string;
}

/** Playwright sends this into a page as text, so it can use nothing from around it. */
export function deliver({ request, extensionId, port: name }: Delivery): Promise<unknown> {
  const { runtime } = chrome;
  if (!name) return extensionId ? runtime.sendMessage(extensionId, request) : runtime.sendMessage(request);
  const port = extensionId ? runtime.connect(extensionId, { name }) : runtime.connect({ name });
  return new Promise((resolve, reject) => {
    port.onMessage.addListener((reply) => reply?.requestId === request.requestId && resolve(reply));
    port.onDisconnect.addListener(() =>
      reject(new Error(runtime.lastError?.message ?? 'The port has closed')),
    );
    port.postMessage(request);
  }).finally(() => port.disconnect());
}

function interpret({ message }: Error): Reply {
  if (/maximum|exceed/i.test(message)) throw new WakeflowError({ code: 'TOO_LARGE', message, status: 413 });
  return { state: /closed|destroyed|unloaded/i.test(message) ? 'lost' : 'absent' };
}

/** The route through `chrome.runtime`, to which `post` leads. The browser says when the worker stops. */
export function extensionRoute(post: (delivery: Delivery) => Promise<unknown>, extensionId?: string): Route {
  let port: string | undefined;
  const send = async (request: Request): Promise<Reply> => {
    const wasByPort = port;
    const answer = Object(await post({ request, extensionId, port }));
    if (('success' in answer || 'state' in answer) && answer.requestId === request.requestId) return answer;
    // The first answer to a message wins, and an `async` listener of the application's answers them all.
    port = PORT_NAME;
    return wasByPort ? { state: 'absent' } : send(request);
  };
  return {
    send: (request) => send(request).catch(interpret),
    hold: 10_000,
    patience: 10_000,
    missing:
      'Is the extension installed, and does its worker call serveExtension()? A web page needs its id, and externally_connectable.',
  };
}
