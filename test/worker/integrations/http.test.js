import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { bundleScript } from '../../../scripts/lib/bundle.mjs';
import { useExtension } from '../../support/extension.js';

/** A loopback server that notes each request, and leaves the answer to its `respond`. */
async function startServer() {
  const state = {};
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const seen = { method, url, headers, body: await buffer(request), isClosed: false };
    response.on('close', () => Object.assign(seen, { isClosed: true }));
    state.requests.push(seen);
    state.respond(response, seen);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  beforeEach(() => {
    Object.assign(state, { requests: [], respond: (response) => response.end() });
  });
  afterAll(() => server.close().closeAllConnections());
  return Object.assign(state, { origin: `http://127.0.0.1:${server.address().port}` });
}

const [api, other] = [await startServer(), await startServer()];
const define = { API: JSON.stringify(api.origin) };
// With a permission for both servers, the browser itself would not keep a request from the other one.
const extension = useExtension('http-worker.js', {
  define,
  manifest: { host_permissions: ['http://127.0.0.1/*'] },
});
const { call } = extension;
const send = (input) => call('run', 'send.yaml', input);
const JSON_TYPE = { 'content-type': 'application/json' };

function answerWith(status, headers, body) {
  api.respond = (response) => response.writeHead(status, headers).end(body);
}

test('JSON goes out and comes back, with the query and the key of the step', async () => {
  answerWith(201, { ...JSON_TYPE, 'X-Left': '9' }, '{"error":"only data"}');
  const { id, output } = await send({
    method: 'post',
    url: '/orders?a=1',
    query: { q: 'é &' },
    body: { sku: 'é' },
  });
  expect(output).toMatchObject({ status: 201, headers: { 'x-left': '9' }, body: { error: 'only data' } });
  expect(api.requests).toMatchObject([
    {
      method: 'POST',
      url: '/v1/orders?a=1&q=%C3%A9%20%26',
      headers: { ...JSON_TYPE, 'idempotency-key': `${id}/send` },
      body: Buffer.from('{"sku":"é"}'),
    },
  ]);
});

test('a form with a file is made of plain data', async () => {
  const body = { tag: ['a', 'b'], file: { content: 'x,y', filename: 'a.csv', type: 'text/csv' } };
  await send({ method: 'POST', url: '', headers: { 'Content-Type': 'multipart/form-data' }, body });
  const [{ headers, body: bytes }] = api.requests;
  const form = await new Response(bytes, { headers }).formData();
  const file = form.get('file');
  expect([form.getAll('tag'), file.name, file.type, await file.text()]).toEqual([
    ['a', 'b'],
    'a.csv',
    'text/csv',
    'x,y',
  ]);
});

test('a binary response is stored, and is sent on by the next worker', async () => {
  const bytes = Buffer.from([0, 255, 128, 10]);
  answerWith(200, { 'content-type': 'image/png' }, bytes);
  const { id } = await call('start', 'copy.yaml', { url: '/image' });
  await expect.poll(async () => (await call('get', id)).status).toBe('waiting');
  await extension.stopWorker();
  await call('signal', id, 'go');
  expect((await call('result', id)).status).toBe('completed');
  expect(api.requests).toMatchObject([
    { url: '/v1/image' },
    { url: '/v1/copy', body: bytes, headers: { 'content-type': 'application/octet-stream' } },
  ]);
});

test("a refusal's status, body and delay are in the run's error", async () => {
  answerWith(429, { ...JSON_TYPE, 'retry-after': '30' }, '{"reason":"slow down"}');
  expect((await send({ url: '/orders?key=1' })).error).toMatchObject({
    message: 'GET /orders was answered with status 429',
    code: 'HTTP_ERROR',
    status: 429,
    details: { body: { reason: 'slow down' }, retryable: true, retryAfter: 30_000 },
  });
});

test('each attempt has the same key and fresh headers, which are stored nowhere', async () => {
  api.respond = (response) => response.writeHead(api.requests.length < 3 ? 503 : 200).end('ATTEMPT');
  const { id, status } = await call('run', 'retry.yaml', { method: 'POST', url: '/orders' });
  expect(status).toBe('completed');
  const sent = (name) => [...new Set(api.requests.map(({ headers }) => headers[name]))];
  expect(sent('idempotency-key')).toEqual([`${id}/send`]);
  expect(sent('x-token')).toEqual(Array(3).fill(expect.stringMatching(/^SECRET-\d+$/)));
  api.respond = (response) => response.destroy();
  expect((await send({ url: '/' })).error).toMatchObject({
    code: 'NETWORK_ERROR',
    details: { retryable: true },
  });
  const stored = JSON.stringify([await call('export'), await call('events', id), await call('list')]);
  expect(stored).toMatch('ATTEMPT');
  expect(stored).not.toMatch(/SECRET|x-token/);
});

test.each([
  ['before the answer', () => {}],
  ['during the body', (response) => response.writeHead(200, JSON_TYPE).write('[')],
])('cancelling the run %s closes the connection', async (_name, respond) => {
  api.respond = respond;
  const { id } = await call('start', 'send.yaml', { url: '/slow' });
  await expect.poll(() => api.requests).toMatchObject([{ isClosed: false }]);
  await call('cancel', id);
  await expect.poll(() => api.requests).toMatchObject([{ isClosed: true }]);
  expect((await call('result', id)).status).toBe('cancelled');
});

test('a body over the limit is cut off, though it never ends or is small when zipped', async () => {
  api.respond = (response) => response.writeHead(200, JSON_TYPE).write(Buffer.alloc(10_000_001));
  expect((await send({ url: '/' })).error).toMatchObject({
    code: 'RESPONSE_TOO_LARGE',
    details: { retryable: false },
  });
  await expect.poll(() => api.requests).toMatchObject([{ isClosed: true }]);
  answerWith(200, { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(10_000_001)));
  expect((await send({ url: '/' })).error.code).toBe('RESPONSE_TOO_LARGE');
});

test('neither a url nor a redirect leads to another origin', async () => {
  const { host } = new URL(other.origin);
  for (const url of [
    other.origin,
    `//${host}`,
    `/\\${host}`,
    `/\t/${host}`,
    ` //${host}`,
    `${api.origin}@${host}/v1/`,
  ])
    expect((await send({ url })).error.code, url).toBe('INVALID_REQUEST');
  expect(api.requests).toEqual([]);
  for (const status of [301, 302, 303, 307, 308]) {
    answerWith(status, { location: other.origin });
    expect((await send({ url: `/${status}` })).error).toMatchObject({
      code: 'REDIRECT_REFUSED',
      details: { retryable: false },
    });
  }
  expect(other.requests).toEqual([]);
});

test('without a baseUrl, a redirect is followed', async () => {
  answerWith(302, { location: other.origin });
  other.respond = (response) => response.end('moved');
  expect((await call('run', 'anywhere.yaml', { url: api.origin })).output.body).toBe('moved');
});

test('a template sends the key only if it passes the run', async () => {
  const input = { method: 'POST', url: '/', body: { a: [1] } };
  expect((await call('run', 'template.yaml', input)).output.status).toBe(200);
  const { id } = await call('run', 'template-with-run.yaml', input);
  expect(api.requests.map(({ headers }) => headers['idempotency-key'])).toEqual([undefined, `${id}/send`]);
});

test('a web service worker follows redirects within its own origin, and no others', async () => {
  const outfile = join(temporaryFolder(), 'worker.js');
  await bundleScript('test/fixtures/http-worker.js', { outfile, define });
  const routes = {
    '/worker.js': [200, { 'content-type': 'text/javascript' }, readFileSync(outfile)],
    '/v1/near': [307, { location: '/v1/here' }],
    '/v1/far': [307, { location: other.origin }],
  };
  api.respond = (response, { url }) => {
    const [status, headers, body] = routes[url] ?? [200, { 'content-type': 'text/html' }, url];
    response.writeHead(status, headers).end(body);
  };
  other.respond = (response) =>
    response
      .writeHead(200, { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' })
      .end();
  const page = await extension.context.newPage();
  await page.goto(api.origin);
  const run = (url) =>
    page.evaluate(
      async (input) => {
        await navigator.serviceWorker.register('/worker.js');
        const { port1, port2 } = new MessageChannel();
        (await navigator.serviceWorker.ready).active.postMessage(input, [port2]);
        return (await new Promise((onmessage) => Object.assign(port1, { onmessage }))).data.value;
      },
      { url },
    );
  expect((await run('/near')).output.body).toBe('/v1/here');
  expect((await run('/far')).error.code).toBe('NETWORK_ERROR');
  expect(other.requests).toEqual([]);
});
