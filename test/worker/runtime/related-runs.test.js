import { afterAll, expect, test } from 'vitest';
import { startEffectServer } from '../../support/effect-server.js';
import { eventually } from '../../support/eventually.js';
import { useExtension } from '../../support/extension.js';

const effect = { name: 'effect', functionName: 'effect' };
const gate = { name: 'gate', waitFor: { signal: 'go' } };
const workflows = {
  gather: { runs: { gather: { max: 7, within: '1s' }, limit: 1 }, steps: [effect] },
  burst: { runs: { gather: { within: '1h' } }, steps: [effect] },
  debounce: { runs: { debounce: '2s' }, steps: [effect] },
  queue: { runs: { limit: 1 }, steps: [gate] },
  parent: { steps: [{ name: 'kid', child: { path: 'kid' } }, effect], chain: true },
  kid: { steps: [{ ...effect, compensate: { ...effect, name: 'undo' } }, gate] },
};

const server = await startEffectServer(({ input }) => input ?? null);
afterAll(server.close);
const extension = useExtension('serving-durable-worker.js', server.options(workflows));
const { call } = extension;
const reaches = (id, status) => eventually(async () => expect((await call('get', id)).status).toBe(status));
const childOf = (id) => eventually(async () => (await call('get', id)).steps[0].waitingFor.child);

test('each event that a page sends while the worker is stopped again and again is in one list, in order', async () => {
  const sent = Array.from({ length: 60 }, (_, n) => n);
  let isSending = true;
  const sending = (async () => {
    for (const n of sent) await extension.client.start('gather', n);
  })().finally(() => (isSending = false));
  let stops = 0;
  for (; isSending && stops < 8; stops++) await extension.stopWorker().then(() => call('list', { limit: 1 }));
  await sending;
  const { runs } = await call('list', { workflow: 'gather' });
  const ended = await Promise.all(runs.reverse().map(({ id }) => call('result', id)));
  expect(ended.flatMap(({ output }) => output)).toEqual(sent);
  expect(stops).toBeGreaterThan(1);
});

test('starts that are not awaited keep their order when the worker stops under them', async () => {
  const sent = Array.from({ length: 150 }, (_, n) => n);
  const starts = [];
  for (const n of sent) {
    starts.push(extension.client.start('burst', n));
    if (n % 30 === 15) starts.push(extension.stopWorker());
    if (n % 5 === 0) await new Promise((resolve) => setTimeout(resolve, 10));
  }
  await Promise.all(starts);
  expect((await call('list', { workflow: 'burst' })).runs[0].input).toEqual(sent);
});

test('a debounce goes on across a stop, and the alarm begins its run', async () => {
  const { id } = await call('start', 'debounce', 'first');
  await extension.stopWorker();
  const last = await call('start', 'debounce', 'last');
  await extension.stopWorker();
  await eventually(() => expect(server.effects.at(-1)).toMatchObject({ id: last.id, input: 'last' }));
  expect(last.id).toBe(id);
});

test('a queue keeps its order across stops', async () => {
  const ids = [];
  for (const n of [1, 2, 3]) ids.push((await call('start', 'queue', n)).id);
  for (const [index, id] of ids.entries()) {
    await reaches(id, 'waiting');
    await extension.stopWorker();
    expect((await call('list', { workflow: 'queue', status: 'pending' })).runs).toHaveLength(2 - index);
    await call('signal', id, 'go');
  }
});

test('a child wakes its parent, and a cancellation reaches it, after a stop', async () => {
  const parents = [await call('start', 'parent'), await call('start', 'parent')];
  const kids = await Promise.all(parents.map(({ id }) => childOf(id)));
  for (const id of kids) await reaches(id, 'waiting');
  await extension.stopWorker();
  await call('signal', kids[0], 'go', 'answer');
  await extension.client.cancel(parents[1].id, { reason: 'Changed my mind' });
  expect(await call('result', parents[0].id)).toMatchObject({ output: 'answer' });
  expect(await call('result', kids[1])).toMatchObject({
    compensation: 'completed',
    error: { message: 'Changed my mind' },
  });
  expect((await call('list', { workflow: 'kid' })).runs).toHaveLength(2);
});

test("a page's watch hears of a deletion", async () => {
  const { id } = await call('run', 'debounce', 1);
  const events = extension.client.watch();
  const deleting = call('delete', id);
  for await (const event of events) if (event.type === 'run.deleted' && event.runId === id) break;
  expect(await deleting).toBe(true);
});

test('a runtime that is closed answers no more, and the next one takes over its runs and its callers', async () => {
  const { id } = await call('start', 'parent');
  const kid = await childOf(id);
  await extension.page.evaluate(() => chrome.runtime.sendMessage('reopen'));
  await extension.client.signal(kid, 'go', 'later');
  expect((await extension.client.result(id)).output).toBe('later');
});
