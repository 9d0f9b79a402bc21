import { WakeflowError } from '../../values/wakeflow-error.js';
import { PORT_NAME, type Reply, type Request } from '../protocol.js';
import type { Route } from './connection.js';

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

const WORKER_STOPPED = /closed before a response/;

function interpret({ message }: Error): Reply {
  if (/maximum|exceed/i.test(message)) throw new WakeflowError({ code: 'TOO_LARGE', message, status: 413 });
  return { state: /closed|destroyed|unloaded/i.test(message) ? 'lost' : 'absent' };
}

/** The route through `chrome.runtime`, to which `post` leads. The browser says when the worker stops. */
export function extensionRoute(post: (delivery: Delivery) => Promise<unknown>, extensionId?: string): Route {
  let port: string | undefined;
  const send = async (request: Request): Promise<Reply> => {
    const wasByPort = port;
    try {
      const answer = Object(await post({ request, extensionId, port }));
      if (('success' in answer || 'state' in answer) && answer.requestId === request.requestId) return answer;
    } catch (error) {
      // Only on a port is an error sure to be the browser's own.
      if (wasByPort || WORKER_STOPPED.test((error as Error).message)) {
        port = undefined;
        return interpret(error as Error);
      }
    }
    // The first answer to a message wins, be it that of an application's listener which is `async`, or throws.
    port = PORT_NAME;
    return wasByPort ? { state: 'absent' } : send(request);
  };
  return {
    send,
    hold: 10_000,
    patience: 10_000,
    missing:
      'Is the extension installed, and does its worker call serveExtension()? A web page needs its id, and externally_connectable.',
  };
}
