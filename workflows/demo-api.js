import { createHttp } from 'wakeflow/http';

const seen = new Set();

/** Stands in for a server, so that the examples need no network. */
async function answer(url, { headers, body }) {
  const { pathname } = new URL(url);
  if (pathname === '/v1/products/kettle') return Response.json({ name: 'Gooseneck kettle', listPrice: 65 });
  if (pathname !== '/v1/events') return Response.json({ reason: 'not found' }, { status: 404 });

  const key = new Headers(headers).get('idempotency-key');
  if (!seen.has(key) && seen.add(key))
    return new Response(null, { status: 429, headers: { 'retry-after': '1' } });
  const events = await new Response(body).json();
  return events.every((event) => event?.type)
    ? Response.json({ accepted: events.length })
    : Response.json({ reason: 'an event has no type' }, { status: 422 });
}

// Without `fetch`, this calls the real server.
export const api = createHttp({ baseUrl: 'https://api.shop.example/v1', fetch: answer });
