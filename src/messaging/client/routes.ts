import type { Reply, Request } from '../protocol.js';
import { createClient } from './client.js';
import type { TypedClient } from './client-types.js';
import type { Route } from './connection.js';
import { deliver, extensionRoute } from './extension-route.js';

/** A route on which each message brings the port for its reply. Nothing says when the other side is gone. */
function portRoute(post: (request: Request, ports: MessagePort[]) => unknown, missing: string): Route {
  const send = (request: Request) =>
    new Promise<Reply>((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = ({ data }: MessageEvent<Reply>) => {
        // A listener of the application's may answer too.
        if (data?.requestId !== request.requestId) return;
        port1.close();
        resolve(data);
      };
      (async () => post(request, [port2]))().catch(() => resolve({ state: 'absent' }));
    });
  return { send, hold: 1000, patience: 2000, missing };
}

/** For an extension's page or content script; with an id, for an externally connectable page or another extension. */
export function connectExtension(extensionId?: string): TypedClient {
  return createClient(extensionRoute(deliver, extensionId));
}

/** For a page and its own service worker, which need not control it yet. */
export function connectServiceWorker(): TypedClient {
  let wasFound = false;
  const post = async (request: Request, ports: MessagePort[]) => {
    const container = navigator.serviceWorker;
    const registration = await container.getRegistration();
    // The first call may come before the page has registered its worker.
    if (wasFound && !registration) throw new Error('The worker has been unregistered');
    const worker =
      registration?.active ??
      registration?.waiting ??
      registration?.installing ??
      (await container.ready).active;
    wasFound = true;
    worker?.postMessage(request, ports);
  };
  return createClient(
    portRoute(post, 'Is a service worker registered for this page, and does it call serveServiceWorker()?'),
  );
}

/** For a web page into which an extension has put a content script that calls `relayPage()`. With several such, name one. */
export function connectPage(extensionId?: string): TypedClient {
  const post = (request: Request, ports: MessagePort[]) =>
    window.postMessage({ ...request, extensionId }, '/', ports);
  return createClient(
    portRoute(post, 'Does a content script on this page call relayPage(), and its worker serveExtension()?'),
  );
}
