// @module-tag long
// Calls beside other listeners, other relays, a busy worker and many other calls.
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { send } from '../../../scripts/lib/send.mjs';
import { openCallers } from '../../support/callers.js';
import { eventually } from '../../support/eventually.js';

const world = await openCallers();
afterAll(world.close);
const { extension, origins, pages, open } = world;

const countRuns = async ({ call }, input) =>
  (await call('list', { workflow: 'echo.yaml' })).runs.filter((run) => run.input === input).length;

test("an application's listener that answers everything does not get in the way", async () => {
  await send(extension, ['answerEverything']);
  onTestFinished(extension.stopWorker);
  expect(await send(extension, { wakeflow: 1, method: 'list' })).toBeNull();
  for (const [address, route] of [
    [pages.own, 'own'],
    [origins.app, 'content'],
    [origins.app, 'relay'],
    [origins.app, 'external'],
    [pages.friend, 'external'],
  ]) {
    const caller = await open(address, route);
    const input = `${address} ${route}`;
    expect([(await caller.call('run', 'echo.yaml', input)).output, await countRuns(caller, input)]).toEqual([
      input,
      1,
    ]);
  }
  expect((await extension.client.run('echo.yaml', 1)).output).toBe(1);
  const stranger = await open(origins.stranger, 'external');
  await expect(stranger.call('list')).rejects.toMatchObject({ code: 'FORBIDDEN' });

  const waiting = await open(origins.app, 'external');
  const { id } = await waiting.call('start', 'wait.yaml');
  const result = waiting.call('result', id);
  await extension.stopWorker();
  await extension.client.signal(id, 'go', 'late');
  expect((await result).output).toBe('late');
});

test.each([
  'handlers[message.type] is not a function',
  'Maximum call stack size exceeded',
  'The database is closed',
  'Could not establish connection. Receiving end does not exist.',
])("a call succeeds once beside an application's listener that throws %j", async (text) => {
  await send(extension, ['throwAtEverything', text]);
  onTestFinished(extension.stopWorker);
  await expect(send(extension, { wakeflow: 1, method: 'list' })).rejects.toThrow(text);
  for (const [address, route] of [
    [pages.own, 'own'],
    [origins.app, 'relay'],
    [origins.app, 'external'],
  ]) {
    const caller = await open(address, route);
    const input = `${text} ${route}`;
    expect((await caller.call('run', 'echo.yaml', input)).output).toBe(input);
    expect(await countRuns(caller, input)).toBe(1);
    await caller.page.close();
  }
});

test("the alarm comes back after the application's clearAll()", async () => {
  const { id } = await extension.client.start('echo.yaml', 0, { delay: '1h' });
  onTestFinished(() => extension.client.cancel(id));
  const alarms = () => extension.page.evaluate(() => chrome.alarms.getAll());
  const isArmed = async () => {
    const [{ name, scheduledTime }] = await alarms();
    expect([name, Math.round((scheduledTime - Date.now()) / 3_600_000)]).toEqual(['wakeflow/wakeflow', 1]);
  };
  const outlastChecks = () => extension.page.waitForTimeout(6500);
  await eventually(isArmed);

  // While the worker starts.
  await extension.stopWorker();
  await send(extension, ['clearAlarms', 2000]);
  await eventually(isArmed);

  // In a handler of a message.
  await outlastChecks();
  await send(extension, ['clearAlarms', 0]);
  await eventually(isArmed);

  // To make way for an alarm of its own.
  await outlastChecks();
  await extension.page.evaluate(() =>
    chrome.alarms.clearAll().then(() => chrome.alarms.create('mine', { when: Date.now() + 100 })),
  );
  await eventually(isArmed);
});

test('of two relays on a page one takes a call, and a page can say which', async () => {
  const address = `${origins.app}/two-relays`;
  const caller = await open(address, 'relay');
  await caller.plain('run', { workflow: 'echo.yaml', input: 'twice?' });
  expect(await countRuns(await open(address, 'named relay'), 'twice?')).toBe(1);
  await expect((await open(address, 'other relay')).call('list')).rejects.toMatchObject({
    code: 'NO_LISTENER',
  });
});

test('a call that was reported as unanswered does not take effect when the worker is free again', async () => {
  const [first, second] = [await open(origins.app, 'site'), await open(origins.app, 'site')];
  const { id } = await first.call('start', 'busy.yaml');
  await first.page.waitForTimeout(700);
  await expect(second.call('run', 'echo.yaml', 'unheard')).rejects.toMatchObject({ code: 'NO_LISTENER' });
  await first.call('result', id);
  expect(await countRuns(first, 'unheard')).toBe(0);
});

test('asking again for an answer does not count against the rate', async () => {
  const caller = await open(origins.editor, 'external');
  expect([...new Set(await caller.act('many', 1900, 'wait.yaml', 0, { delay: '1d' }))]).toEqual(['ok']);
});

test('one requestId for two different commands loses neither', async () => {
  const { act, call } = await open(origins.app, 'relay');
  const { id } = await call('start', 'wait.yaml', 0, { delay: '1d' });
  for (const [method, params] of [
    ['signal', { id, name: 'go' }],
    ['cancel', { id }],
  ])
    await act('plain', { wakeflow: 1, requestId: '2', method, params });
  expect((await call('result', id)).status).toBe('cancelled');
  expect((await act('plain', { wakeflow: 1, requestId: 7, method: 'list' })).error.code).toBe(
    'INVALID_MESSAGE',
  );
});

test('plain data from another frame is carried', async () =>
  expect((await (await open(origins.app, 'relay')).act('fromFrame')).output).toEqual({ a: [{}] }));
