import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const KETTLE = `<!doctype html><title>Kettle</title><h1>Gooseneck kettle</h1>
<meta property="og:title" content="Gooseneck kettle"><meta property="product:price:amount" content="49">`;

/** Stands in for a shop with one product, at /kettle, and for the API that knows its prices. */
export async function startShop(port = 0) {
  /** @type {unknown[]} */
  const orders = [];
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://127.0.0.1');
    const send = (status, body) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (pathname === '/kettle') response.writeHead(200, { 'content-type': 'text/html' }).end(KETTLE);
    else if (pathname === '/prices' && searchParams.get('url')?.endsWith('/kettle'))
      send(200, { usualPrice: 65 });
    else if (pathname === '/deals')
      send(200, [{ url: `${origin}/kettle`, title: 'Gooseneck kettle', price: 45 }]);
    else if (pathname === '/orders') send(201, { number: orders.push(await json(request)) });
    else send(404, { reason: 'not found' });
  });
  await new Promise((listening) => server.listen(port, '127.0.0.1', listening));
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, orders, close: () => server.close().closeAllConnections() };
}
