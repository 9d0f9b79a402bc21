import { afterAll, describe, expect, test } from 'vitest';
import { openCallers } from '../../support/callers.js';
import { LONG } from '../../support/tags.js';

const world = await openCallers();
afterAll(world.close);
const { extension, origins, pages, open } = world;
const [app, editor] = [await open(origins.app, 'external'), await open(origins.editor, 'external')];

const codeOf = async (reply) => (await reply).error?.code;

test.each([
  ['a content script', origins.stranger, 'content'],
  ['a page through the relay', origins.stranger, 'relay'],
  ['an externally connectable page', origins.stranger, 'external'],
  ['another extension', pages.stranger, 'external'],
])('%s without a rule is refused, whatever it claims', async (_name, address, route) => {
  const { act } = await open(address, route);
  const claims = { origin: origins.app, sender: { origin: origins.app }, caller: origins.app };
  const message = {
    wakeflow: 1,
    method: 'run',
    params: { workflow: 'echo.yaml', input: 'stranger', ...claims },
    ...claims,
  };
  expect(await codeOf(act('plain', message))).toBe('FORBIDDEN');
  expect((await extension.client.list()).runs.map(({ input }) => input)).not.toContain('stranger');
});

test('the relay does not speak for a frame', async () => {
  const { page, plain } = await open(origins.app, 'relay');
  await page.evaluate(
    async (sources) => {
      for (const src of sources) {
        const frame = Object.assign(document.createElement('iframe'), { src });
        await new Promise((loaded) => document.body.append(Object.assign(frame, { onload: loaded })));
      }
    },
    [origins.stranger, origins.app],
  );
  for (const frame of page.frames().slice(1)) {
    await frame.evaluate(() =>
      parent.postMessage(
        { wakeflow: 1, method: 'run', params: { workflow: 'echo.yaml', input: 'framed' } },
        '*',
      ),
    );
  }
  await plain('run', { workflow: 'echo.yaml', input: 'top' });
  const inputs = (await extension.client.list()).runs.map(({ input }) => input);
  expect([inputs.includes('top'), inputs.includes('framed')]).toEqual([true, false]);
});

describe.each([
  ['an allowed origin', origins.app, 'content'],
  ["a service worker's own origin", origins.app, 'site'],
])('%s', async (_name, address, route) => {
  const { plain, call, act } = await open(address, route);

  test.each(['private.yaml', './echo.yaml', 'x/../echo.yaml', 'steps: [{ name: a, identity: true }]'])(
    'cannot start %j',
    async (workflow) => {
      expect(await codeOf(plain('start', { workflow }))).toBe('FORBIDDEN');
    },
  );

  test('cannot do what is for the application alone', async () => {
    const { id } = await call('run', 'echo.yaml');
    for (const method of [
      'export',
      'import',
      'delete',
      'fork',
      'pause',
      'resume',
      'schedules.set',
      'schedules.list',
      'schedules.delete',
    ]) {
      expect(await codeOf(plain(method, { id })), method).toBe('FORBIDDEN');
    }
    expect(await codeOf(plain('watch'))).toBe('FORBIDDEN');
    expect(await codeOf(plain('run', { workflow: { steps: [] } }))).toBe('INVALID_ARGUMENT');
  });

  test("sees no other step's data, and nothing of a workflow that is invalid", async () => {
    const run = await call('run', 'echo.yaml', 1);
    const seen = [
      run,
      await call('get', run.id),
      await call('list'),
      await call('events', run.id),
      await act('watch', run.id),
    ];
    seen.push(await plain('run', { workflow: 'broken.yaml' }), await plain('run', { workflow: 'fail.yaml' }));
    expect(JSON.stringify(seen)).not.toMatch(/SECRET|worker\.js|stack/);
    expect(run.steps.map(({ status }) => status)).toEqual(['completed', 'completed']);
  });

  test.each([
    [{ wakeflow: 2, method: 'list' }, 'INVALID_MESSAGE'],
    [{ wakeflow: 1 }, 'INVALID_MESSAGE'],
    [{ wakeflow: 1, method: 'run', params: 'echo.yaml' }, 'INVALID_MESSAGE'],
    [{ wakeflow: 1, method: 'list', requestId: {} }, 'INVALID_MESSAGE'],
    [
      { wakeflow: 1, method: 'run', encoded: true, params: { input: { $wakeflow: 'Function' } } },
      'INVALID_MESSAGE',
    ],
    [{ wakeflow: 1, method: 'get', params: { id: [] } }, 'INVALID_ARGUMENT'],
    [{ wakeflow: 1, method: 'list', params: { caller: 'other' } }, 'INVALID_ARGUMENT'],
    [{ wakeflow: 1, method: 'run', params: { workflow: 'echo.yaml', options: 1 } }, 'INVALID_ARGUMENT'],
    [{ wakeflow: 1, method: '__proto__' }, 'UNKNOWN_METHOD'],
  ])('gets an error for %j', async (message, code) => expect(await codeOf(act('plain', message))).toBe(code));

  test('is held to the limits on size and nesting', async () => {
    const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));
    const codeFor = (input) => codeOf(plain('run', { workflow: 'dated.yaml', input }));
    expect([await codeFor('x'.repeat(10_000_000)), await codeFor(nested(120))]).toEqual([
      'TOO_LARGE',
      'TOO_LARGE',
    ]);
    expect([await codeFor('x'.repeat(1_000_000)), await codeFor(nested(50))]).toEqual([undefined, undefined]);
  });
});

test("a caller cannot see, signal or cancel another's run", async () => {
  for (const { id } of [await editor.call('start', 'wait.yaml'), await extension.client.start('wait.yaml')]) {
    for (const method of ['result', 'events', 'watch', 'cancel'])
      expect(await codeOf(app.plain(method, { id }))).toBe('RUN_NOT_FOUND');
    expect(await codeOf(app.plain('signal', { id, name: 'go' }))).toBe('RUN_NOT_FOUND');
    expect(await app.plain('get', { id })).toEqual(await app.plain('get', { id: 'none' }));
    expect((await app.call('list')).runs.map((run) => run.id)).not.toContain(id);
  }
  const { id } = await app.call('start', 'wait.yaml');
  await app.call('cancel', id);
  expect(await extension.client.get(id)).toMatchObject({ status: 'cancelled', caller: origins.app });
});

test('idempotency keys and request ids belong to their caller', async () => {
  const keyed = ({ call }, input) => call('run', 'echo.yaml', input, { idempotencyKey: 'k' });
  const [first, again, other] = [await keyed(app, 1), await keyed(app, 1), await keyed(editor, 2)];
  expect([
    again.id === first.id,
    other.output,
    (await extension.client.run('echo.yaml', 3, { idempotencyKey: 'k' })).output,
  ]).toEqual([true, 2, 3]);
  const repeated = ({ act }, input) =>
    act('plain', { wakeflow: 1, requestId: 'k', method: 'run', params: { workflow: 'echo.yaml', input } });
  expect([(await repeated(app, 4)).data.output, (await repeated(editor, 5)).data.output]).toEqual([4, 5]);
});

test("roles come from the caller's rule, and the record says who signalled", async () => {
  const [denied, granted] = [
    await app.call('start', 'review.yaml'),
    await editor.call('start', 'review.yaml'),
  ];
  expect(
    await codeOf(app.plain('signal', { id: denied.id, name: 'go', roles: ['editor'], by: origins.editor })),
  ).toBe('FORBIDDEN');
  await editor.call('signal', granted.id, 'go');
  expect((await extension.client.result(granted.id)).steps[0].signalledBy).toBe(origins.editor);
});

test('a flood is refused, and others are still answered', LONG, async () => {
  const codes = await editor.page.evaluate(async () => {
    const replies = await Promise.all(
      Array.from({ length: 6000 }, () => drive('external', 'plain', { wakeflow: 1, method: 'none' })),
    );
    return [...new Set(replies.map(({ value }) => value.error.code))];
  });
  expect(codes).toEqual(['UNKNOWN_METHOD', 'RATE_LIMITED']);
  expect((await app.call('run', 'echo.yaml', 1)).output).toBe(1);
});

test('drafts are off by default, and never for a caller', async () => {
  const draft = {
    path: 'a.yaml',
    drafts: [{ path: 'a.yaml', text: 'steps: [{ name: a, identity: true }]' }],
  };
  await expect(extension.client.call('workbench.start', draft)).rejects.toThrow('Drafts are off');
  for (const method of [
    'start',
    'check',
    'files',
    'constants',
    'revision',
    'run',
    'export',
    'import',
    'signal',
    'workflows',
  ])
    expect(await codeOf(app.plain(`workbench.${method}`, draft))).toBe('FORBIDDEN');
});
