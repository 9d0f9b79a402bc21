import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { connectWop } from '../../../../scripts/wop/client.mjs';
import { KEY, useWop } from '../../../support/wop.js';
import { definition, node, variable } from '../../../support/wop-definitions.js';

const SCOPES = ['manifest:read', 'runs:create', 'runs:read', 'runs:cancel', 'approvals:respond'];
const secrets = ['pin', 'token'].map((name) => [name, variable(name)]);
const wop = await useWop(
  [
    definition('gated', [node('gate', 'approvalGate')]),
    definition('parent', [node('call', 'subWorkflow', { workflowId: 'quick' })]),
    definition(
      'copying',
      [
        node('set', 'setVariable', { variableName: 'copy' }, { value: variable('pin') }),
        node('call', 'subWorkflow', {
          workflowId: 'taking',
          inputMapping: { given: 'copy' },
          outputMapping: { back: 'given' },
        }),
      ],
      { variables: [{ name: 'pin', type: 'string', sensitive: true }] },
    ),
    definition('taking', [node('rest')], { variables: [{ name: 'given', type: 'string' }] }),
    definition('quick', [node('rest')]),
    definition(
      'secret',
      [
        node('pass', 'identity', {}, Object.fromEntries(secrets)),
        node('get', 'getVariable', { variableName: 'pin' }),
        node('set', 'setVariable', { variableName: 'token' }, { value: variable('token') }),
        node('write', 'channelWrite', { channelName: 'pins' }, { value: variable('pin') }),
        node('draw', 'test.draw', {}, {}, { outputSensitivity: { token: true } }),
      ],
      {
        variables: [
          { name: 'pin', type: 'string', sensitive: true, defaultValue: 'HIDDEN-default' },
          { name: 'token', type: 'string' },
        ],
        channels: { pins: { reducer: 'append', sensitive: true } },
      },
    ),
  ],
  {
    runtime: { redact: ['token'] },
    limits: { size: 5000, nesting: 8, rate: 20, runs: 5 },
    keys: [
      ...['other', 'hasty', 'busy', 'reading', 'secretive', 'leaving'].map((key) => ({ key })),
      { key: 'narrow', workflows: ['parent'] },
      ...SCOPES.map((scope) => ({ key: `without-${scope}`, scopes: SCOPES.filter((one) => one !== scope) })),
    ],
  },
);
const as = (key) => connectWop(wop.host.origin, key);
const BODIES = {
  createRun: { workflowId: 'gated' },
  forkRun: { fromSeq: 0, mode: 'branch' },
  resolveInterruptByRun: { resumeValue: { action: 'accept' } },
  resolveApproval: { action: 'accept' },
};

/** Each route that the document says needs a key. */
const guarded = Object.entries(wop.openapi.paths)
  .flatMap(([path, item]) =>
    Object.entries(item).map(([method, operation]) => ({ path, method, ...operation })),
  )
  .filter(({ security }) => security.length > 0);

async function statusOf(client, { path, method, operationId }, runId) {
  const address = path.replace('{runId}', runId).replace('{nodeId}', 'gate').replace('{workflowId}', 'gated');
  return (await (method === 'get' ? client.get(address) : client.post(address, BODIES[operationId]))).status;
}

test('every route checks the key, its scope, and whose run it is', async () => {
  const { runId } = await wop.run('gated', {}, 'waiting-approval');
  expect(guarded).toHaveLength(10);
  for (const route of guarded) {
    const keys = [
      'unknown',
      `without-${route.security[0].key[0]}`,
      route.path.includes('{runId}') ? 'other' : 'narrow',
    ];
    const statuses = await Promise.all(keys.map(async (key) => statusOf(await as(key), route, runId)));
    expect(statuses, route.operationId).toEqual([401, 403, 404]);
  }
  expect((await wop.snapshot(runId)).status).toBe('waiting-approval');
});

test('a key sees the children of its runs, but cannot start their workflow', async () => {
  const narrow = await as('narrow');
  const child = (await narrow.run('parent')).nodeStates.call.childRunId;
  expect((await narrow.snapshot(child)).status).toBe('completed');
  expect((await narrow.post(`/v1/runs/${child}:fork`, BODIES.forkRun)).status).toBe(404);
  expect((await wop.get(`/v1/runs/${child}`)).status).toBe(404);
});

test('idempotency keys are apart for each key, and a fork is its maker’s', async () => {
  const [other, headers] = [await as('other'), { 'idempotency-key': 'shared' }];
  const [mine, theirs] = await Promise.all(
    [wop, other].map(
      async (one) => (await one.post('/v1/runs', { workflowId: 'quick' }, headers)).body.runId,
    ),
  );
  expect(mine).not.toBe(theirs);
  const forked = (await wop.post(`/v1/runs/${mine}:fork`, BODIES.forkRun)).body.runId;
  expect([
    (await wop.get(`/v1/runs/${forked}`)).status,
    (await other.get(`/v1/runs/${forked}`)).status,
  ]).toEqual([200, 404]);
});

test('what is sensitive or redacted is in no answer', async () => {
  const client = await as('secretive');
  const snapshot = await client.run('secret', { pin: 'HIDDEN-pin', token: 'HIDDEN-token' });
  const { runId } = snapshot;
  expect(snapshot.variables).toEqual({ pin: '[REDACTED]', token: '[Redacted]', pins: '[REDACTED]' });
  const answers = await Promise.all([
    client.get(`/v1/runs/${runId}/debug-bundle`),
    client.get('/v1/workflows/secret'),
    client.stream(runId, 'streamMode=values'),
    client.stream(runId, 'streamMode=debug'),
  ]);
  expect(JSON.stringify(answers)).not.toMatch('HIDDEN');
  expect(answers[3].at(-2).data.payload.outputs).toEqual({ token: '[REDACTED]' });
  expect((await client.post(`/v1/runs/${runId}:fork`, BODIES.forkRun)).body.error).toBe('run_redacted');
});

test('a sensitive value stays so where the built-in nodes copy it', async () => {
  const { variables, nodeStates } = await wop.run('copying', { pin: 'HIDDEN' });
  const child = await wop.snapshot(nodeStates.call.childRunId);
  expect({ ...variables, ...child.variables }).toEqual({
    pin: '[REDACTED]',
    copy: '[REDACTED]',
    given: '[REDACTED]',
    back: '[REDACTED]',
  });
});

test('neither a key nor its hash is stored', async () => {
  await wop.run('quick');
  const stored = await wop.host.page.evaluate(async () => {
    const result = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const database = await result(indexedDB.open('wakeflow'));
    const stores = [...database.objectStoreNames];
    return JSON.stringify(
      await Promise.all(stores.map((name) => result(database.transaction(name).objectStore(name).getAll()))),
    );
  });
  expect(stored).toMatch('"wop:');
  for (const text of [KEY, createHash('sha256').update(KEY).digest('hex').slice(0, 16)])
    expect(stored).not.toMatch(text);
});

test.each([
  [{ workflowId: 'quick', inputs: { text: 'x'.repeat(5000) } }, 413, 'payload_too_large'],
  [{ workflowId: 'quick', inputs: { deep: [[[[[[[[]]]]]]]] } }, 413, 'payload_too_large'],
  ['[]', 400, 'validation_error'],
  [{ workflowId: 'quick', input: {} }, 400, 'validation_error'],
  [{ workflowId: 'quick', callbackUrl: 'https://a.example' }, 400, 'validation_error'],
  [{ workflowId: 'quick', configurable: { recursionLimit: 0 } }, 400, 'validation_error'],
  [{ workflowId: 'quick', configurable: { mockProvider: { id: 'a' } } }, 403, 'mock_provider_forbidden'],
])('a wrong body is refused: %#', async (body, status, error) =>
  expect(await wop.post('/v1/runs', body)).toMatchObject({ status, body: { error } }),
);

test('so are a wrong method, route and parameter', async () => {
  const paths = ['/v1/runs', '/v1/webhooks', '/v1/runs/a/events/poll?timeout=soon'];
  const answers = await Promise.all(paths.map((path) => wop.get(path)));
  expect(answers.map(({ body }) => body.error)).toEqual([
    'method_not_allowed',
    'not_found',
    'validation_error',
  ]);
  expect(answers[0].headers.get('allow')).toBe('POST');
});

test('a key has a limit on its unfinished runs, forks included', async () => {
  const busy = await as('busy');
  const [id] = await Promise.all(Array.from({ length: 5 }, () => busy.start('gated')));
  const answers = [
    await busy.post('/v1/runs', BODIES.createRun),
    await busy.post(`/v1/runs/${id}:fork`, BODIES.forkRun),
  ];
  expect(answers).toMatchObject(Array(2).fill({ status: 429, body: { error: 'rate_limited' } }));
});

test('and on its rate, which leaves the others alone', async () => {
  const statuses = await wop.host.page.evaluate(() => {
    const ask = async (key) =>
      (await fetch('/v1/runs/none', { headers: { authorization: `Bearer ${key}` } })).status;
    return Promise.all([...Array(600).fill('hasty'), 'reading'].map(ask));
  });
  expect([statuses[0], statuses.includes(429), statuses.at(-1)]).toEqual([404, true, 404]);
});

test('streams count as unanswered until their readers go', async () => {
  const id = await (await as('leaving')).start('gated');
  const statuses = await wop.host.page.evaluate(async (runId) => {
    const aborter = new AbortController();
    const open = async (signal) =>
      (await fetch(`/v1/runs/${runId}/events`, { headers: { authorization: 'Bearer leaving' }, signal }))
        .status;
    const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
    await pause(200);
    await Promise.all(Array.from({ length: 200 }, () => open(aborter.signal)));
    await pause(500);
    const whileOpen = await open();
    aborter.abort();
    // The browser tells the worker only when that next writes.
    for (let tries = 0; tries < 100 && (await open()) === 429; tries++) await pause(200);
    return [whileOpen, await open()];
  }, id);
  expect(statuses).toEqual([429, 200]);
});
