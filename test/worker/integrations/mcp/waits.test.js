import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { useExtension } from '../../../support/extension.js';
import { calling, useTracker } from '../../../support/mcp-servers.js';
import { LONG } from '../../../support/tags.js';

const [modern, old] = await Promise.all([useTracker(2026), useTracker(2025)]);
const servers = {
  modern: { url: modern.url },
  old: { url: old.url },
  guarded: { url: modern.url, requireToolApproval: { function: 'unless trusted' } },
};
const create = { tool: 'modern_create' };
const retry = { attempts: 3, delay: 1 };
const workflows = {
  'approve.yaml': calling({ tool: 'guarded_create' }, { inputTemplate: '{ "title": $unsteady() }' }),
  'free.yaml': calling({ tool: 'guarded_echo' }),
  'modern-paint.yaml': calling({ tool: 'modern_paint' }),
  'old-paint.yaml': calling({ tool: 'old_paint' }),
  'create.yaml': calling(create),
  'old-create.yaml': calling({ tool: 'old_create' }),
  'search.yaml': calling({ tool: 'modern_search' }),
  'set.yaml': calling({ tool: 'modern_set' }),
  'repeatable.yaml': calling({ ...create, repeatable: true }, { retry }),
  'distrusted.yaml': calling({ tool: 'modern_set', repeatable: false }),
  'retried.yaml': calling(create, { retry }),
  'hasty.yaml': calling(create, { retry, timeout: '1s' }),
  'timed.yaml': calling(create, { timeout: '4s' }),
  'timed-by-default.yaml': { ...calling(create), defaults: { timeout: '4s' } },
  'two.yaml': { steps: [{ name: 'call', functionName: 'twoCalls' }] },
};
const extension = useExtension('mcp-worker.js', {
  define: { SERVERS: JSON.stringify(servers), WORKFLOWS: JSON.stringify(workflows) },
  manifest: { host_permissions: ['http://127.0.0.1/*'] },
});
const { call } = extension;
const sentTo = (server) => server.requests.filter(({ method }) => method === 'tools/call');
const until = (id, run) => expect.poll(() => call('get', id)).toMatchObject(run);

/** Waits for a question whose prompt has these words. */
async function question(id, words = '') {
  await until(id, { status: 'waiting', steps: [{ waitingFor: { prompt: expect.stringContaining(words) } }] });
  const { waitingFor } = (await call('get', id)).steps[0];
  return { ...waitingFor, answer: (payload) => call('signal', id, waitingFor.signal, payload) };
}

describe('approval', () => {
  test('it outlives the browser, and then the server gets the approved arguments once', async () => {
    const { id } = await call('start', 'approve.yaml', {});
    const { prompt, actions, answer } = await question(id);
    expect(actions).toEqual(['approve', 'reject']);
    const [heading, ...json] = prompt.split('\n');
    expect(heading).toBe('Call the tool "create" of the MCP server "guarded"?');
    await extension.restartBrowser();
    expect(modern.requests).toEqual([]);
    await answer({ action: 'approve', title: 'from the signal' });
    const approved = JSON.parse(json.join(''));
    expect((await call('result', id)).output).toEqual(approved);
    expect(modern.calls).toMatchObject([{ args: approved }]);
    expect(approved.title).not.toMatch('policy');
  });

  test('a rejected call fails, and is asked again if the run is resumed', async () => {
    const { id } = await call('start', 'approve.yaml', {});
    await (await question(id)).answer({ action: 'reject' });
    expect((await call('result', id)).error).toMatchObject({ code: 'MCP_REJECTED', status: 403 });
    await call('resume', id);
    const { answer } = await question(id);
    expect(modern.calls).toEqual([]);
    await answer({ action: 'approve' });
    expect((await call('result', id)).status).toBe('completed');
  });

  test('the policy sees the tool and the context', async () => {
    expect((await call('run', 'free.yaml', { title: 'a' })).output).toMatchObject([{ text: 'a' }]);
    expect((await call('run', 'approve.yaml', {}, { context: { isTrusted: true } })).status).toBe(
      'completed',
    );
  });

  test('none can come before its question, or be taken from another run', async () => {
    const first = await call('start', 'approve.yaml', {});
    const { signal } = await question(first.id);
    const { id } = await call('start', 'approve.yaml', {});
    const early = (name) => call('signal', id, name, { action: 'approve' }).catch(({ code }) => code);
    const codes = await Promise.all([signal, 'approval'].map(early));
    expect((await question(id)).signal).not.toBe(signal);
    codes.push(await early(signal));
    expect(codes).toEqual(Array(3).fill('INVALID_SIGNAL'));
    expect(modern.calls).toEqual([]);
  });

  test('a fork asks for itself', async () => {
    const first = await call('start', 'approve.yaml', {});
    await (await question(first.id)).answer({ action: 'approve' });
    await call('result', first.id);
    await question((await call('fork', first.id, { fromStep: 'call' })).id);
    expect(modern.calls).toHaveLength(1);
  });

  test('outside a step, a call that needs one is refused', async () => {
    await call('use', { servers: { one: { url: modern.url, requireToolApproval: true } } });
    await expect(call('execute', 'one_create', {})).rejects.toMatchObject({ code: 'MCP_NEEDS_STEP' });
    expect(modern.calls).toEqual([]);
  });
});

describe('a question of a server of 2026', () => {
  test('it outlives the browser, and the answer is sent once', LONG, async () => {
    const { id } = await call('start', 'modern-paint.yaml', { title: 'door' });
    const { prompt, actions, answer } = await question(id);
    expect(prompt).toBe('The tool "paint" of the MCP server "modern" asks:\nWhich colour?');
    expect(actions).toEqual(['accept', 'decline', 'cancel']);
    await extension.restartBrowser();
    for (const wrong of [{}, { colour: 'green' }, { content: { colour: 'green' } }])
      await expect(answer({ action: 'accept', ...wrong })).rejects.toMatchObject({ code: 'INVALID_SIGNAL' });
    await answer({ action: 'accept', colour: 'red', unasked: 1 });
    expect((await call('result', id)).output).toMatchObject([{ text: 'door: red' }]);
    expect(modern.answers).toEqual([{ action: 'accept', content: { colour: 'red' } }]);
    expect(sentTo(modern).map(({ params }) => params.requestState)).toEqual([undefined, 'first']);
  });

  test.each(['decline', 'cancel'])('%s needs no fields', async (action) => {
    const { id } = await call('start', 'modern-paint.yaml', { title: 'door' });
    await (await question(id)).answer({ action });
    expect((await call('result', id)).output).toMatchObject([{ text: `door: ${action}` }]);
  });

  test('when its state has expired, the call starts over with the same answer', async () => {
    const { id } = await call('start', 'modern-paint.yaml', { title: 'door' });
    const { answer } = await question(id);
    modern.epoch = 'second';
    await answer({ action: 'accept', content: { colour: 'blue' } });
    expect((await call('result', id)).output).toMatchObject([{ text: 'door: blue' }]);
    expect(sentTo(modern).map(({ params }) => params.requestState)).toEqual([
      undefined,
      'first',
      undefined,
      'second',
    ]);
  });
});

describe('a question of a server of 2025', () => {
  test('the call is held open for the answer', async () => {
    const { id } = await call('start', 'old-paint.yaml', { title: 'door' });
    await (await question(id)).answer({ action: 'accept', colour: 'red' });
    expect((await call('result', id)).output).toMatchObject([{ text: 'door: red' }]);
    expect(sentTo(old)).toHaveLength(1);
  });

  test('two runs each get their own question', async () => {
    const runs = await Promise.all(['a', 'b'].map((title) => call('start', 'old-paint.yaml', { title })));
    const questions = await Promise.all(runs.map(({ id }) => question(id)));
    await questions[1].answer({ action: 'accept', colour: 'blue' });
    await questions[0].answer({ action: 'accept', colour: 'red' });
    const ended = await Promise.all(runs.map(({ id }) => call('result', id)));
    expect(ended.map(({ output }) => output[0].text)).toEqual(['a: red', 'b: blue']);
  });

  test('after a restart it is called again, and gets the stored answer once', LONG, async () => {
    const { id } = await call('start', 'old-paint.yaml', { title: 'door' });
    const { answer } = await question(id);
    await extension.restartBrowser();
    await answer({ action: 'accept', colour: 'red' });
    expect((await call('result', id)).output).toMatchObject([{ text: 'door: red' }]);
    expect([sentTo(old).length, old.answers.length]).toEqual([2, 1]);
  });

  test('another question does not get the stored answer', async () => {
    const { id } = await call('start', 'old-paint.yaml', { title: 'door' });
    const { answer } = await question(id);
    await extension.stopWorker();
    old.question = 'Which colour, at twice the price?';
    await answer({ action: 'accept', colour: 'red' });
    await (await question(id, 'twice')).answer({ action: 'decline' });
    await call('result', id);
    expect(old.answers).toEqual([{ action: 'decline' }]);
  });

  test('cancelling the run while it waits reaches the server', async () => {
    const { id } = await call('start', 'old-paint.yaml', { title: 'door' });
    await question(id);
    await call('cancel', id);
    await expect.poll(() => old.calls).toMatchObject([{ isCancelled: true }]);
  });
});

test.each(['modern', 'old'])('a handler answers in place of a person: %s', async (name) => {
  await call('use');
  await call('on', 'elicitation.onRequest', name, { action: 'accept', content: { colour: 'blue' } });
  expect((await call('run', `${name}-paint.yaml`, { title: 'a' })).output).toMatchObject([
    { text: 'a: blue' },
  ]);
  expect(await call('execute', `${name}_paint`, { title: 'b' })).toMatchObject([{ text: 'b: blue' }]);
  expect((await call('heard', 'elicitation.onRequest'))[0]).toMatchObject({
    message: 'Which colour?',
    requestedSchema: { required: ['colour'] },
  });
  await extension.stopWorker();
  await expect(call('execute', `${name}_paint`, {})).rejects.toMatchObject({ code: 'MCP_NEEDS_STEP' });
});

describe('a call that is cut off', () => {
  async function cutOff(workflow, server = modern) {
    const release = server.hold('slow');
    const { id } = await call('start', workflow, { title: 'slow' });
    await expect.poll(() => server.calls).toHaveLength(1);
    await extension.stopWorker();
    release();
    return id;
  }
  const PAUSED = { status: 'paused', error: { code: 'MCP_CUT_OFF', details: { mayHaveRun: true } } };

  test.each([
    ['create.yaml', modern],
    ['old-create.yaml', old],
    ['distrusted.yaml', modern],
    ['retried.yaml', modern],
  ])('pauses %s until it is resumed', async (workflow, server) => {
    const id = await cutOff(workflow, server);
    await until(id, PAUSED);
    await extension.stopWorker();
    await until(id, PAUSED);
    expect(server.calls).toHaveLength(1);
    await call('resume', id);
    expect((await call('result', id)).output).toEqual({ title: 'slow' });
    expect(server.calls.map(({ key }) => key)).toEqual([`${id}/call`, `${id}/call`]);
  });

  test.each(['search.yaml', 'set.yaml', 'repeatable.yaml'])('is repeated by %s', async (workflow) => {
    expect((await call('result', await cutOff(workflow))).output).toEqual({ title: 'slow' });
    expect(modern.calls).toHaveLength(2);
  });

  test('is not repeated by a retry after a timeout', async () => {
    modern.hold('slow');
    await until((await call('start', 'hasty.yaml', { title: 'slow' })).id, PAUSED);
    expect(modern.calls).toHaveLength(1);
  });

  test.each([
    ['timed.yaml', false],
    ['timed.yaml', true],
    ['timed-by-default.yaml', true],
  ])('its pause may outlast the timeout of %s, with a stop: %s', LONG, async (workflow, stops) => {
    const id = await cutOff(workflow);
    await until(id, PAUSED);
    await sleep(4000);
    if (stops) await extension.stopWorker();
    await call('resume', id);
    expect((await call('result', id)).output).toEqual({ title: 'slow' });
  });

  test('after that pause the timeout holds again', LONG, async () => {
    const id = await cutOff('timed.yaml');
    await until(id, PAUSED);
    modern.hold('slow');
    await call('resume', id);
    expect((await call('result', id)).error.code).toBe('TIMEOUT');
    expect(modern.calls).toHaveLength(2);
  });

  test('each of two needs a resume of its own', async () => {
    const release = modern.hold('slow');
    const { id } = await call('start', 'two.yaml', [{ title: 'slow' }, { title: 'slow' }]);
    await expect.poll(() => modern.calls).toHaveLength(2);
    await extension.stopWorker();
    release();
    const pauses = async () => (await call('events', id)).filter(({ type }) => type === 'run.paused').length;
    for (const count of [1, 2]) {
      await expect.poll(pauses).toBe(count);
      await call('resume', id);
    }
    expect((await call('result', id)).status).toBe('completed');
    expect(modern.calls.map(({ key }) => key.replace(id, '')).sort()).toEqual([
      '/call',
      '/call',
      '/call#2',
      '/call#2',
    ]);
  });

  test.each([
    ['retried.yaml', 'failed', 1],
    ['repeatable.yaml', 'completed', 2],
  ])('by its connection: %s ends as %s', async (workflow, status, sent) => {
    modern.intercept = (_request, { method }) =>
      method === 'tools/call' && sentTo(modern).length === 1
        ? new Response(':\n\n', { headers: { 'content-type': 'text/event-stream' } })
        : undefined;
    expect((await call('run', workflow, { title: 'a' })).status).toBe(status);
    expect(sentTo(modern)).toHaveLength(sent);
  });
});

test('a call that the server has not taken is tried again, by retry and by resume', async () => {
  modern.intercept = (_request, { method }) =>
    method === 'tools/call' ? new Response(null, { status: 503 }) : undefined;
  const { id, error } = await call('run', 'retried.yaml', { title: 'a' });
  expect([error.status, sentTo(modern).length]).toEqual([503, 3]);
  modern.intercept = undefined;
  await call('resume', id);
  expect((await call('result', id)).output).toEqual({ title: 'a' });
});
