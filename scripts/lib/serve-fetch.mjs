import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';

/** Serves a `fetch` handler on 127.0.0.1. A request's `signal` aborts when its connection closes. */
export async function serveFetch(handle, port = 0) {
  const server = createServer(async (incoming, outgoing) => {
    const closer = new AbortController();
    outgoing.on('close', () => closer.abort());
    try {
      const { method, headers, url } = incoming;
      const body = ['GET', 'HEAD'].includes(method) ? undefined : await buffer(incoming);
      const response = await handle(
        new Request(origin + url, { method, headers, body, signal: closer.signal }),
      );
      outgoing.writeHead(response.status, Object.fromEntries(response.headers)).flushHeaders();
      await pipeline(response.body ? Readable.fromWeb(response.body) : [], outgoing);
    } catch {
      outgoing.destroy();
    }
  });
  await new Promise((resolve, reject) => server.on('error', reject).listen(port, '127.0.0.1', resolve));
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, close: () => void server.close().closeAllConnections() };
}

/** A port on which nothing listens. */
export async function freePort() {
  const { origin, close } = await serveFetch(() => new Response());
  close();
  return new URL(origin).port;
}
