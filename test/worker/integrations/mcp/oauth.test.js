import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { LOOPBACK_BROWSER } from '../../../../scripts/lib/loopback-browser.mjs';
import { useAuthorizationServer } from '../../../support/authorization-server.js';
import { eventually } from '../../../support/eventually.js';
import { useExtension } from '../../../support/extension.js';
import { calling, useTracker } from '../../../support/mcp-servers.js';
import { LONG } from '../../../support/tags.js';

const [modern, old, issuer] = await Promise.all([
  useTracker(2026),
  useTracker(2025),
  useAuthorizationServer(),
]);
const workflows = {};
for (const server of ['modern', 'old', 'manual', 'fixed', 'given'])
  for (const tool of ['create', 'fail', 'report'])
    workflows[`${server}-${tool}.yaml`] = calling({ server, tool });
const extension = useExtension(
  'mcp-oauth-worker.js',
  {
    define: {
      URLS: JSON.stringify({ modern: modern.url, old: old.url }),
      WORKFLOWS: JSON.stringify(workflows),
    },
    manifest: { permissions: ['alarms', 'identity', 'storage'], host_permissions: ['http://127.0.0.1/*'] },
  },
  LOOPBACK_BROWSER,
);
const { call } = extension;

const start = async (server = 'modern') => (await call('start', `${server}-create.yaml`, { title: 'a' })).id;
const completes = async (id) =>
  expect(await call('result', id)).toMatchObject({ status: 'completed', output: { title: 'a' } });
const refreshes = () => issuer.exchanges.filter(({ grant_type }) => grant_type === 'refresh_token');
const kept = async (place) => JSON.stringify((await call('kept'))[place]);
const only = (tokens) => [...tokens.keys()].at(-1);

const consentPages = () => extension.context.pages().filter((page) => page.url().startsWith(issuer.origin));
const consentPage = () =>
  eventually(() => {
    expect(consentPages()).toHaveLength(1);
    return consentPages()[0];
  });

async function allow() {
  const page = await consentPage();
  // The window may close before the click is acknowledged.
  await Promise.all([page.waitForEvent('close'), page.click('button').catch(() => {})]);
}

async function signIn(server) {
  const id = await start(server);
  await allow();
  await completes(id);
}

/** Waits until the step asks for a sign-in, and gives a function that answers. */
async function question(id, reason = '') {
  const { signal } = await eventually(async () => {
    const run = await call('get', id);
    expect(run).toMatchObject({
      status: 'waiting',
      steps: [{ waitingFor: { actions: ['signIn', 'cancel'], prompt: expect.stringContaining(reason) } }],
    });
    return run.steps[0].waitingFor;
  });
  return (action) => call('signal', id, signal, { action });
}

beforeEach(async () => {
  for (const server of [modern, old]) server.intercept = (request) => issuer.guard(request);
  await call('forget');
});

afterEach(async () => {
  for (const page of consentPages()) await page.close();
  const { local } = await call('kept');
  const seen = [await call('export'), await call('logged'), local];
  for (const { id } of (await call('list')).runs) seen.push(await call('get', id), await call('events', id));
  const text = JSON.stringify(seen);
  expect(issuer.secrets.filter((secret) => text.includes(secret))).toEqual([]);
});

describe.each([
  ['modern', modern],
  ['old', old],
])('with the %s server', (name, server) => {
  test('the first call discovers, registers, asks for consent and proves its verifier', async () => {
    await signIn(name);
    const redirect = `https://${extension.extensionId}.chromiumapp.org/`;
    expect(issuer.registrations).toMatchObject([{ client_name: 'Wakeflow', redirect_uris: [redirect] }]);
    expect(issuer.consents).toMatchObject([
      { code_challenge_method: 'S256', resource: server.url, scope: 'read' },
    ]);
    expect(issuer.exchanges).toMatchObject([{ grant_type: 'authorization_code' }]);
    expect(server.calls).toHaveLength(1);
  });

  test('four calls with an expired token make one refresh', async () => {
    await signIn(name);
    issuer.accessTokens.clear();
    // The refresh is held until all four have been refused.
    const refused = server.requests.length + 4;
    issuer.intercept = () =>
      eventually(() => void expect(server.requests.length).toBeGreaterThanOrEqual(refused));
    await Promise.all([1, 2, 3, 4].map(() => start(name).then(completes)));
    expect([refreshes().length, issuer.consents.length, server.calls.length]).toEqual([1, 1, 5]);
  });

  test('a token that the server quotes is hidden', LONG, async () => {
    await signIn(name);
    const title = `got ${only(issuer.accessTokens)} and ${only(issuer.refreshTokens)}`;
    const hidden = 'got [redacted] and [redacted]';
    let respond;
    server.intercept = (_request, message) =>
      message?.method === 'tools/call' ? respond(message.id) : undefined;
    const runWith = (...messages) => {
      respond = (id) => {
        const events = messages.map(
          (one) => `data: ${JSON.stringify({ jsonrpc: '2.0', ...(!one.method && { id }), ...one })}\n\n`,
        );
        return new Response(events.join(''), { headers: { 'content-type': 'text/event-stream' } });
      };
      return call('run', `${name}-report.yaml`, {});
    };
    const result = { resultType: 'complete', content: [{ type: 'text', text: title }] };
    const record = { method: 'notifications/message', params: { level: 'error', data: { title } } };
    const { id, output } = await runWith(record, {
      result: { ...result, structuredContent: { [title]: [title] } },
    });
    expect(output).toEqual({ [hidden]: [hidden] });
    expect(JSON.stringify((await call('events', id)).filter(({ type }) => type === 'step.log'))).toContain(
      hidden,
    );
    expect((await runWith({ result: { ...result, isError: true } })).error.message).toContain(hidden);
    expect((await runWith({ error: { code: -32000, message: title } })).error.message).toContain(hidden);
    respond = () => new Response(title, { status: 500 });
    expect((await call('run', `${name}-fail.yaml`, {})).error.message).toContain(hidden);
  });
});

test('each credential is kept in its place', async () => {
  const id = await start();
  await consentPage();
  const during = await call('kept');
  await allow();
  await completes(id);
  const { session, database, local } = await call('kept');
  const holds = (secret) =>
    [during.session, during.database, session, database].map((place) =>
      JSON.stringify(place).includes(secret),
    );
  expect(holds(issuer.exchanges[0].code_verifier)).toEqual([true, false, false, false]);
  expect(holds(only(issuer.accessTokens))).toEqual([false, false, true, false]);
  expect(holds(only(issuer.refreshTokens))).toEqual([false, false, false, true]);
  expect(database).toMatchObject({
    [`wakeflow-mcp refresh ${issuer.origin} ${modern.url}`]: JSON.stringify(only(issuer.refreshTokens)),
    [`wakeflow-mcp client ${issuer.origin} ${modern.url}`]: expect.stringContaining(
      issuer.registrations[0].client_id,
    ),
  });
  expect([during.local, local]).toEqual([{}, {}]);
  await signIn('old');
  expect(JSON.stringify(old.requests)).not.toContain([...issuer.accessTokens.keys()][0]);
});

test('a stop needs no refresh, and a restart of the browser no consent', LONG, async () => {
  await signIn();
  const before = modern.requests.length;
  await extension.stopWorker();
  await completes(await start());
  expect(refreshes()).toEqual([]);
  await extension.restartBrowser();
  await completes(await start());
  expect(
    modern.requests.slice(before).filter(({ method, headers }) => method && !headers.authorization),
  ).toEqual([]);
  expect([refreshes().length, issuer.consents.length, issuer.registrations.length]).toEqual([1, 1, 1]);
});

test.each([
  ['state', /a state that this client did not send/],
  ['iss', /issuer/i],
])('an answer with a wrong %s is refused, and its code is not used', LONG, async (key, reason) => {
  issuer.answer = { [key]: 'another' };
  const id = await start();
  await allow();
  expect((await call('result', id)).error.message).toMatch(reason);
  expect(issuer.exchanges).toEqual([]);
});

test('an authorization server that quotes the code and the verifier is not quoted', async () => {
  issuer.intercept = ({ url }) => void (url.endsWith('/token') && issuer.codes.clear());
  const id = await start();
  await allow();
  expect((await call('result', id)).error.message).toContain('"code_verifier":"[redacted]"');
});

test('a refused code fails with the reason of the authorization server', LONG, async () => {
  const refusal = { error: 'invalid_client', error_description: 'No secret' };
  issuer.intercept = ({ url }) =>
    url.endsWith('/token') ? Response.json(refusal, { status: 401 }) : undefined;
  const id = await start();
  await allow();
  expect((await call('result', id)).error.message).toMatch('refused the code (invalid_client): No secret');
});

test('calls share one window, and wait if it is closed', LONG, async () => {
  const ids = [await start(), await start()];
  await (await consentPage()).close();
  for (const id of ids) await (await question(id, 'did not approve'))('cancel');
  for (const id of ids)
    expect((await call('result', id)).error).toMatchObject({ code: 'MCP_SIGN_IN_NEEDED', status: 401 });
  expect(issuer.consents).toHaveLength(1);
});

test('after a refused refresh the step waits for a sign-in, also across a stop', LONG, async () => {
  await signIn();
  issuer.accessTokens.clear();
  issuer.refreshTokens.clear();
  const id = await start();
  const answer = await question(id, 'could not be renewed');
  await extension.stopWorker();
  expect(issuer.consents).toHaveLength(1);
  await answer('signIn');
  await allow();
  await completes(id);
  expect([refreshes().length, modern.calls.length]).toEqual([1, 2]);
});

test.each([
  ['drops connections', () => Promise.reject(new Error('down'))],
  [
    'gives no tokens',
    ({ url }) => (url.endsWith('/token') ? new Response('busy', { status: 503 }) : undefined),
  ],
])('the refresh token outlasts an authorization server that %s', LONG, async (_how, intercept) => {
  await signIn();
  issuer.accessTokens.clear();
  issuer.intercept = intercept;
  const id = await start();
  const answer = await question(id);
  expect(await kept('database')).toContain(only(issuer.refreshTokens));
  issuer.intercept = undefined;
  await answer('signIn');
  await completes(id);
  expect(issuer.consents).toHaveLength(1);
});

test.each(['tools/list', 'tools/call'])(
  'a stop during consent for %s neither pauses nor loses the run',
  LONG,
  async (method) => {
    modern.intercept = (request, message) =>
      message && message.method !== method ? undefined : issuer.guard(request);
    const id = await start();
    const abandoned = await consentPage();
    await extension.stopWorker();
    const answer = await question(id);
    await abandoned.close();
    await answer('signIn');
    await allow();
    await completes(id);
    expect((await call('events', id)).map(({ type }) => type)).not.toContain('run.paused');
    expect(modern.calls).toHaveLength(1);
  },
);

test('a call that needs a wider scope asks for it along with the old one', LONG, async () => {
  await signIn();
  modern.intercept = (request, message) =>
    issuer.guard(request, message?.method === 'tools/call' ? 'write' : 'read');
  await signIn();
  expect(issuer.consents.map(({ scope }) => scope)).toEqual(['read', 'read write']);
});

test(
  'onRedirectToAuthorization begins a sign-in, finishAuthorization ends it, and storage holds it all',
  LONG,
  async () => {
    const id = await start('manual');
    const answer = await question(id);
    const [page] = await call('shownPages');
    const back = (await fetch(page, { method: 'POST', redirect: 'manual' })).headers.get('location');
    await expect(call('finishAuthorization', back.replace('state=', 'state=x'))).rejects.toThrow('state');
    await call('finishAuthorization', back);
    await expect(call('finishAuthorization', back)).rejects.toThrow('state');
    await answer('signIn');
    await completes(id);
    expect(issuer.registrations).toMatchObject([
      { client_name: 'By hand', redirect_uris: ['http://127.0.0.1/back'] },
    ]);
    for (const tokens of [issuer.accessTokens, issuer.refreshTokens])
      expect(await kept('storage')).toContain(only(tokens));
    expect([await kept('session'), await kept('database')]).toEqual(['{}', '{}']);
  },
);

test('createSimpleTokenProvider sends a token, or asks a function for each request', LONG, async () => {
  issuer.secrets.push('a-fixed-token', 'first-token', 'second-token');
  issuer.accessTokens.set('a-fixed-token', 'read').set('first-token', 'read');
  await completes(await start('fixed'));
  await call('giveToken', 'first-token');
  await completes(await start('given'));
  await call('giveToken', 'second-token');
  expect((await call('result', await start('given'))).error).toMatchObject({ status: 401 });
  expect(issuer.registrations).toEqual([]);
});
