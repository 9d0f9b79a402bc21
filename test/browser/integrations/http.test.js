import { expect, test } from 'vitest';
import { createHttp } from '../../../src/integrations/http/index.ts';

const BASE = 'https://api.example/v1';
const FORM = 'application/x-www-form-urlencoded';
const run = { key: 'id/step', signal: new AbortController().signal };
const post = (body, type) => ({ method: 'POST', url: '', body, headers: { 'content-type': type } });

/** The request that an input leads to. Nothing is sent. */
async function requestFor(input, options, bindings = { run }) {
  let request;
  const fetch = async (url, init) => {
    request = new Request(url, init);
    return new Response();
  };
  await createHttp({ baseUrl: BASE, fetch, ...options })(input, bindings);
  return request;
}

/** The output or the error that a response leads to. */
function outcomeOf(body, status, headers) {
  const fetch = async () =>
    new Response(typeof body === 'string' ? new Blob([body]) : body, { status, headers });
  return createHttp({ baseUrl: BASE, fetch })({ url: '/a' }).catch((error) => error);
}

test.each([
  [{ url: '' }, ''],
  [{ url: '?a' }, '?a'],
  [{ url: 'items' }, '/items'],
  [{ url: '/items:get' }, '/items:get'],
  [{ url: '@other.example' }, '/@other.example'],
  [{ url: `${BASE}/items?page=2` }, '/items?page=2'],
  [{ url: '?a=b+c%2f#d', query: { a: '#&=+ ' } }, '?a=b+c%2f&a=%23%26%3D%2B%20#d'],
  [
    { url: '', query: { a: [0, null, false], b: undefined, c: '', d: new Date(0) } },
    '?a=0&a=false&c=&d=1970-01-01T00%3A00%3A00.000Z',
  ],
])('the address of %j', async (input, rest) => {
  expect((await requestFor(input)).url).toBe(BASE + rest);
});

test('a baseUrl may end in a slash', async () => {
  expect((await requestFor({ url: '/a' }, { baseUrl: `${BASE}/` })).url).toBe(`${BASE}/a`);
});

test.each([
  ['/a', 'the input must be a plain object, but is text'],
  [{}, 'url must be text, but is missing'],
  [{ url: '', params: {} }, 'has no key "params". The keys are url, method, query, headers, body.'],
  [{ url: '', body: {} }, 'GET cannot have a body'],
  [{ url: '', method: 'trace' }, 'but is TRACE'],
  [
    { url: '', query: { a: { b: 1 } } },
    'query.a must be text, a number, a boolean or a valid date, but is an object',
  ],
  [{ url: '', query: { a: Number.NaN } }, 'but is NaN'],
  [{ url: '', headers: { cookie: 'a=b' } }, 'does not let a script set the header "cookie"'],
  [post({ a: new Map() }), 'JSON cannot hold a Map, which is at "a" in the body'],
  [post({ a: 1n }), 'JSON cannot hold the body'],
  [post({ a: 1 }, 'text/xml'), 'body must be text or binary data, but is an object'],
  [post({ a: { filename: 'a' } }, 'multipart/form-data'), 'body.a.content must be text or binary data'],
  ...[
    '../admin',
    '/%2e%2E/v1x',
    `${BASE}x`,
    'http://api.example/v1',
    'https://api.example:8443/v1',
    'https://api.example.other.example/v1',
  ].map((url) => [{ url }, 'url leads outside baseUrl']),
  ...[`blob:${BASE}`, 'data:,a', 'https://user@api.example/v1'].map((url) => [
    { url },
    'an http or https address',
  ]),
])('bad input %# is refused before anything is sent', async (input, text) => {
  await expect(requestFor(input, { fetch: () => expect.unreachable() })).rejects.toMatchObject({
    message: expect.stringContaining(text),
    code: 'INVALID_REQUEST',
    retryable: false,
  });
});

test.each([
  [{ baseURL: BASE }, 'has no key "baseURL"'],
  [{ baseUrl: '/v1' }, 'baseUrl must be like'],
  [{ baseUrl: `${BASE}?key=1` }, 'baseUrl must be like'],
  [{ headers: new Headers() }, 'headers must be a plain object, but is a Headers'],
  [{ headers: { a: 'SECRET\nb' } }, /^(?!.*SECRET).*the header "a" has a character/s],
])('the options %j are refused at once', (options, text) => {
  expect(() => createHttp(options)).toThrow(text);
});

test.each([
  [post(false), 'application/json', 'false'],
  [post([1], 'application/ld+json'), 'application/ld+json', '[1]'],
  [post('{"a":1}', 'application/json'), 'application/json', '{"a":1}'],
  [post('é'), 'text/plain;charset=UTF-8', 'é'],
  [post({ a: [1, '&'], b: null }, FORM), FORM, 'a=1&a=%26'],
  [post(new Uint8Array([96, 97, 98]).subarray(1)), 'application/octet-stream', 'ab'],
  [post(new Blob(['a'], { type: 'image/png' })), 'image/png', 'a'],
  [post(null), null, ''],
])('body %# is encoded', async (input, type, text) => {
  const request = await requestFor(input);
  expect([request.headers.get('content-type'), await request.text()]).toEqual([type, text]);
});

test('the key goes with the methods that need it, unless the user says otherwise', async () => {
  const keyOf = async (...args) => (await requestFor(...args)).headers.get('idempotency-key');
  const methods = ['GET', 'PUT', 'DELETE', 'POST', 'patch'];
  expect(await Promise.all(methods.map((method) => keyOf({ url: '', method })))).toEqual([
    null,
    null,
    null,
    run.key,
    run.key,
  ]);
  const withKey = (value) => ({ ...post(), headers: { 'Idempotency-Key': value } });
  expect(await keyOf(withKey('mine'), { headers: { 'idempotency-key': 'configured' } })).toBe('mine');
  expect(await keyOf(withKey(null))).toBeNull();
  expect(await keyOf(withKey(undefined))).toBe(run.key);
  expect(await keyOf(post(), {}, { run: { ...run, key: 'id/送[0] %\n' } })).toBe('id/%E9%80%81[0]%20%25%0A');
  expect(await keyOf(post(), {}, { run: { key: 'a binding of the user' } })).toBeNull();
});

const PARTS =
  '--b\r\nContent-Disposition: form-data; name="f"; filename="a.txt"\r\nContent-Type: text/plain\r\n\r\na\r\n--b--\r\n';

test.each([
  ['application/problem+json; charset=utf-8', '{"a":"é"}', { a: 'é' }],
  ['application/json', '', null],
  ['text/plain; charset="ISO-8859-1"', new Uint8Array([233]), 'é'],
  ['application/atom+xml', '<a/>', '<a/>'],
  [FORM, 'a=1&a=2&b=c+d', { a: ['1', '2'], b: 'c d' }],
  [
    'multipart/form-data; boundary=b',
    PARTS,
    { f: { filename: 'a.txt', type: 'text/plain', content: new Uint8Array([97]) } },
  ],
  ['application/pdf', 'a', new Uint8Array([97])],
  ['', 'é', 'é'],
  ['', new Uint8Array([255]), new Uint8Array([255])],
])('a response of type %j is read', async (type, body, expected) => {
  expect((await outcomeOf(body, 200, type ? { 'content-type': type } : {})).body).toEqual(expected);
});

test('broken JSON fails a success, and leaves a failure its status', async () => {
  const outcome = (status) => outcomeOf('<html>', status, { 'content-type': 'application/json' });
  expect(await outcome(200)).toMatchObject({ code: 'INVALID_RESPONSE', retryable: false, body: '<html>' });
  const failure = await outcome(404);
  expect([failure.code, failure.status, failure.details.body]).toEqual(['HTTP_ERROR', 404, '<html>']);
});

test('a body may reach the limit, and a larger or broken one leaves a failure its status', async () => {
  const broken = () => new ReadableStream({ pull: (stream) => stream.error(new TypeError('reset')) });
  expect((await outcomeOf(new Uint8Array(10_000_000), 200)).body.length).toBe(10_000_000);
  expect(await outcomeOf(broken(), 200)).toMatchObject({ code: 'NETWORK_ERROR', retryable: true });
  for (const body of [new Uint8Array(10_000_001), broken()])
    expect({ ...(await outcomeOf(body, 404)) }).toEqual({
      name: 'HttpError',
      code: 'HTTP_ERROR',
      status: 404,
      retryable: false,
      headers: {},
    });
});

test('only 408, 429 and 5xx are worth another attempt', async () => {
  const errors = await Promise.all(
    [304, 400, 404, 408, 409, 429, 499, 500, 599].map((status) => outcomeOf(null, status)),
  );
  expect(errors.filter(({ retryable }) => retryable).map(({ status }) => status)).toEqual([
    408, 429, 500, 599,
  ]);
});

test.each([
  ['2', 2000],
  ['Sun, 06 Nov 1994 08:50:00 GMT', 60_000],
  ['Sunday, 06-Nov-94 08:50:00 GMT', 60_000],
  ['Sun Nov  6 08:50:00 1994', 60_000],
  ['Sun, 06 Nov 1994 08:00:00 GMT', 0],
  ['-1', undefined],
  ['soon', undefined],
])('Retry-After: %s', async (value, expected) => {
  const headers = { 'retry-after': value, date: 'Sun, 06 Nov 1994 08:49:00 GMT' };
  expect((await outcomeOf(null, 503, headers)).retryAfter).toBe(expected);
});

test("without the server's date, Retry-After counts from now", async () => {
  const [at, before] = [Date.UTC(2100, 0), Date.now()];
  const { retryAfter } = await outcomeOf(null, 503, { 'retry-after': new Date(at).toUTCString() });
  expect(at - retryAfter).toBeGreaterThanOrEqual(before);
  expect(at - retryAfter).toBeLessThanOrEqual(Date.now());
});

test('a redirect that fetch shows, as in Node, is refused as in a browser', async () => {
  expect((await outcomeOf(null, 302, { location: '/v1/b' })).code).toBe('REDIRECT_REFUSED');
});

test('an abort is no network fault', async () => {
  const fetch = async (_url, { signal }) => signal.throwIfAborted();
  const bindings = { run: { signal: AbortSignal.abort('stop') } };
  await expect(requestFor({ url: '' }, { fetch }, bindings)).rejects.toBe('stop');
});

test('a second request with the key of the same step is warned of', async () => {
  const warnings = [];
  const bindings = { run: { ...run, log: { warn: (message) => warnings.push(message) } } };
  const counts = [];
  for (const headers of [{}, { 'idempotency-key': 'own' }, {}]) {
    await requestFor({ method: 'POST', url: '', headers }, {}, bindings);
    counts.push(warnings.length);
  }
  expect(counts).toEqual([0, 0, 1]);
});
