import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { useExtension } from '../../../support/extension.js';
import { calling, useEverything, useTracker } from '../../../support/mcp-servers.js';
import { LONG } from '../../../support/tags.js';

const [modern, old, streamable, sse] = await Promise.all([
  useTracker(2026),
  useTracker(2025),
  useEverything('streamableHttp'),
  useEverything('sse'),
]);
const logger = { function: 'logger' };
const servers = {
  modern: { url: modern.url, logger, fetch: { function: 'with tenant' } },
  old: { url: old.url, logger, fetch: { function: 'with tenant' } },
  streamable: { url: streamable },
  sse: { url: sse },
};
const workflows = {};
for (const server of ['modern', 'old']) {
  for (const tool of ['create', 'echo', 'fail', 'report'])
    workflows[`${server}-${tool}.yaml`] = calling({ tool: `${server}_${tool}` });
  workflows[`${server}-hasty.yaml`] = calling({ server, tool: 'create' }, { timeout: '1s' });
  workflows[`${server}-resource.yaml`] = calling({ server, resource: 'tracker://tickets/7' });
  workflows[`${server}-prompt.yaml`] = calling({ server, prompt: 'greet' });
}
for (const server of ['streamable', 'sse'])
  for (const tool of [
    'get-structured-content',
    'trigger-long-running-operation',
    'trigger-elicitation-request',
  ])
    workflows[`${server}-${tool}.yaml`] = calling({ server, tool });

const extension = useExtension('mcp-worker.js', {
  define: { SERVERS: JSON.stringify(servers), WORKFLOWS: JSON.stringify(workflows) },
  manifest: { host_permissions: ['http://127.0.0.1/*'] },
});
const { call } = extension;
const stepOf = async (id) => (await call('get', id)).steps[0];

beforeEach(() => call('use'));
afterEach(async () =>
  expect([await call('heard', 'violation'), await call('heard', 'unhandled')]).toEqual([[], []]),
);

test('nothing is connected to until it is used', async () => {
  await extension.stopWorker();
  await call('list');
  await call('run', 'old-echo.yaml', { title: 'a' });
  expect(modern.requests).toEqual([]);
});

test('tools are listed by server_tool, and in sets by server', async () => {
  const tools = await call('mcp', 'listTools');
  expect(Object.keys(tools)).toEqual(
    expect.arrayContaining(['modern_create', 'old_create', 'streamable_echo', 'sse_echo']),
  );
  expect(tools.modern_create).toMatchObject({
    description: 'Makes a ticket',
    inputSchema: { properties: { title: { type: 'string' } } },
    outputSchema: { required: ['title'] },
  });
  expect((await call('mcp', 'listToolsets')).modern.create).toEqual(tools.modern_create);
});

describe.each([
  ['modern', modern, '2026-07-28'],
  ['old', old, '2025-11-25'],
])('a server of the official package: %s', (name, server, version) => {
  const run = (workflow, ...rest) => call('run', `${name}-${workflow}.yaml`, ...rest);
  const start = (workflow, ...rest) => call('start', `${name}-${workflow}.yaml`, ...rest);

  test('a step outputs structuredContent, or else content, and sends its key', async () => {
    const { id, output } = await run('create', { title: 'é' });
    expect(output).toEqual({ title: 'é' });
    expect(server.calls).toMatchObject([{ name: 'create', args: { title: 'é' }, key: `${id}/call` }]);
    expect(server.requests.at(-1).headers['mcp-protocol-version']).toBe(version);
    expect((await run('echo', { title: 'a' })).output).toEqual([{ type: 'text', text: 'a' }]);
  });

  test('a result with isError fails the step, as do invalid arguments', async () => {
    expect((await run('fail', { title: 'no room' })).error).toMatchObject({
      message: `MCP server "${name}": the tool "fail" failed: no room`,
      code: 'MCP_TOOL_ERROR',
      details: { server: name, content: [{ text: 'no room' }], retryable: false },
    });
    expect((await run('create', { title: 1 })).error.message).toMatch(/"create" failed: .*title/s);
  });

  test('resources and prompts are read by steps and by code', async () => {
    const contents = [{ uri: 'tracker://tickets/7', text: 'at tracker://tickets/7' }];
    expect((await run('resource')).output).toMatchObject({ contents });
    expect(await call('mcp', 'resources.read', name, 'tracker://tickets/7')).toMatchObject({ contents });
    const messages = [{ role: 'user', content: { text: 'Greet you' } }];
    expect((await run('prompt', { name: 'you' })).output).toMatchObject({ messages });
    const request = { serverName: name, name: 'greet', args: { name: 'you' } };
    expect(await call('mcp', 'prompts.get', request)).toMatchObject({ messages });
    expect((await call('mcp', 'resources.list'))[name]).toMatchObject([{ uri: 'tracker://board' }]);
    expect((await call('mcp', 'resources.templates'))[name]).toMatchObject([{ name: 'ticket' }]);
    expect((await call('mcp', 'prompts.list'))[name]).toMatchObject([{ name: 'greet' }]);
  });

  test('progress and logs reach the run that they belong to', async () => {
    await call('on', 'progress.onUpdate', name);
    const release = server.hold('report');
    const runs = await Promise.all(['one', 'two'].map((title) => start('report', { title })));
    for (const { id } of runs) await expect.poll(() => stepOf(id)).toMatchObject({ progress: 25 });
    release();
    for (const [index, { id }] of runs.entries()) {
      await call('result', id);
      expect((await call('events', id)).filter(({ type }) => type === 'step.log')).toMatchObject([
        { payload: { message: `${name}: ${['one', 'two'][index]}`, record: { level: 40 } } },
      ]);
    }
    expect(await call('heard', 'progress.onUpdate')).toMatchObject(Array(2).fill({ progress: 1, total: 4 }));
    expect(await call('heard', 'log')).toMatchObject(Array(2).fill({ level: 'warning', serverName: name }));
  });

  test('fetch gets the context of each run', async () => {
    const tenants = ['a', 'b', 'c'];
    await Promise.all(tenants.map((tenant) => run('echo', { title: tenant }, { context: { tenant } })));
    const sent = server.requests.filter(({ method }) => method === 'tools/call');
    expect(sent.map(({ params, headers }) => params.arguments.title + headers['x-tenant']).sort()).toEqual([
      'aa',
      'bb',
      'cc',
    ]);
  });

  test("the host's cookies are not sent", async () => {
    await extension.context.addCookies([{ name: 'session', value: '1', url: server.url }]);
    await run('echo', { title: 'a' });
    expect(server.requests.map(({ headers }) => headers.cookie).filter(Boolean)).toEqual([]);
    await call('use', { servers: { one: { url: server.url, requestInit: { credentials: 'include' } } } });
    await call('mcp', 'listTools');
    expect(server.requests.at(-1).headers.cookie).toBe('session=1');
  });

  test('cancelling the run reaches the server', async () => {
    server.hold('slow');
    const { id } = await start('create', { title: 'slow' });
    await expect.poll(() => server.calls).toMatchObject([{ isCancelled: false }]);
    await call('cancel', id);
    await expect.poll(() => server.calls).toMatchObject([{ isCancelled: true }]);
    expect((await call('result', id)).status).toBe('cancelled');
  });

  test("the step's timeout and the client's reach the server", LONG, async () => {
    server.hold('slow');
    await run('echo', { title: 'connects' });
    expect((await run('hasty', { title: 'slow' })).error.code).toBe('TIMEOUT');
    await expect.poll(() => server.calls[1]).toMatchObject({ isCancelled: true });
    await call('use', { servers: { one: { url: server.url } }, timeout: 1500 });
    await expect(call('execute', 'one_create', { title: 'slow' })).rejects.toMatchObject({
      code: 'MCP_TIMEOUT',
      message: 'MCP server "one": it did not answer within 1500 ms',
    });
    await expect.poll(() => server.calls[2]).toMatchObject({ isCancelled: true });
  });
});

test('a session that the server has forgotten is begun anew', async () => {
  await call('run', 'old-echo.yaml', { title: 'a' });
  old.sessions.clear();
  expect((await call('run', 'old-create.yaml', { title: 'b' })).output).toEqual({ title: 'b' });
  expect(old.calls).toHaveLength(2);
});

test('a server of 2026 tells of changes until they are unsubscribed', async () => {
  for (const path of ['resources.onUpdated', 'resources.onListChanged', 'prompts.onListChanged'])
    await call('on', path, 'modern');
  await call('mcp', 'resources.subscribe', 'modern', 'tracker://board');
  modern.notify.resourceUpdated('tracker://board');
  modern.notify.resourcesChanged();
  await expect.poll(() => call('heard', 'resources.onListChanged')).toHaveLength(1);
  await call('mcp', 'resources.unsubscribe', 'modern', 'tracker://board');
  modern.notify.resourceUpdated('tracker://board');
  modern.notify.promptsChanged();
  await expect.poll(() => call('heard', 'prompts.onListChanged')).toHaveLength(1);
  expect(await call('heard', 'resources.onUpdated')).toMatchObject([{ uri: 'tracker://board' }]);
});

describe.each(['streamable', 'sse'])('server-everything: %s', (name) => {
  test('tools, resources and prompts', async () => {
    const { output } = await call('run', `${name}-get-structured-content.yaml`, { location: 'Chicago' });
    expect(output).toMatchObject({ temperature: expect.any(Number) });
    expect(await call('execute', `${name}_get-sum`, { a: 1, b: 2 })).toMatchObject([
      { text: expect.stringMatching('3') },
    ]);
    const [{ uri }] = (await call('mcp', 'resources.list'))[name];
    expect((await call('mcp', 'resources.read', name, uri)).contents).toMatchObject([{ uri }]);
    const prompt = await call('mcp', 'prompts.get', {
      serverName: name,
      name: 'args-prompt',
      args: { city: 'Oslo' },
    });
    expect(prompt.messages[0].content.text).toMatch('Oslo');
  });

  test('progress', async () => {
    const { id } = await call('start', `${name}-trigger-long-running-operation.yaml`, {
      duration: 60,
      steps: 100,
    });
    await expect.poll(async () => (await stepOf(id)).progress).toBeGreaterThan(0);
    await call('cancel', id);
  });

  test('a subscription', async () => {
    const [{ uri }] = (await call('mcp', 'resources.list'))[name];
    await call('on', 'resources.onUpdated', name);
    await call('mcp', 'resources.subscribe', name, uri);
    await call('execute', `${name}_toggle-subscriber-updates`);
    await expect.poll(async () => (await call('heard', 'resources.onUpdated'))[0]).toMatchObject({ uri });
  });

  test.each([false, true])('a question waits for a person. With a stop: %s', async (stops) => {
    const { id } = await call('start', `${name}-trigger-elicitation-request.yaml`);
    await expect.poll(async () => (await stepOf(id))?.waitingFor?.prompt).toMatch('Please provide inputs');
    if (stops) await extension.stopWorker();
    await call('signal', id, (await stepOf(id)).waitingFor.signal, { action: 'accept', name: 'N' });
    expect(JSON.stringify((await call('result', id)).output)).toMatch(/Name: N.*Integer: 42/);
  });
});
