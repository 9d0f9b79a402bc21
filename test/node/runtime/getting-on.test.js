import { expect, test } from 'vitest';
import { createTestRuntime } from '../../../dist/node/testing.js';
import { calling, simulatedBrowser } from '../../support/simulated-browser.js';
import { LONG } from '../../support/tags.js';

const HOUR = 3_600_000;
const echo = (ms) => ({ name: 'echo', template: `await $.call({ what: ^, ms: ${ms} }, $)` });
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const statusesOf = async (world) => (await world.list()).map(({ status }) => status);

test("parents are cancelled while their children are in a parallel's undoing, though they use up the slots", async () => {
  const parallel = [
    calling('charge', { compensate: { name: 'undo', sleep: '1m' } }),
    calling('ship', { fails: 9, dependsOn: ['charge'] }),
  ];
  const world = simulatedBrowser(
    {
      'a.yaml': { steps: [{ name: 'kid', child: { path: 'b.yaml' } }] },
      'b.yaml': { steps: [{ name: 'order', parallel }] },
    },
    { concurrency: 2 },
  );
  const ids = [await world.start('a.yaml'), await world.start('a.yaml')];
  await world.advance(1000);
  await world.settle(Promise.all(ids.map((id) => world.runtime.cancel(id))));
  expect(await statusesOf(world)).toEqual(Array(4).fill('compensating'));
  await world.advance(HOUR);
  expect(await statusesOf(world)).toEqual(Array(4).fill('cancelled'));
});

test.each([true, false])(
  'a queue keeps its order when the clock is put back, with a stop: %s',
  async (stops) => {
    const world = simulatedBrowser({ 'a.yaml': { runs: { limit: 1 }, steps: [echo(1000)] } });
    for (const input of 'ABC') await world.start('a.yaml', input);
    if (stops) world.stop();
    world.browser.jump(-HOUR);
    await world.start('a.yaml', 'D');
    await world.advance(10_000);
    expect(world.calls.join('')).toBe('ABCD');
  },
);

test.each([{ debounce: '4s' }, { gather: { within: '4s' } }])(
  '%j does not wait for a clock that was put back',
  async (runs) => {
    const world = simulatedBrowser({ 'a.yaml': { runs, steps: [echo(0)] } });
    await world.start('a.yaml', 'A');
    world.browser.jump(-HOUR);
    await world.advance(25_000);
    expect(world.calls.flat()).toEqual(['A']);
  },
);

const gathering = (runs) => ({ 'a.yaml': { runs, steps: [echo(0)] } });

test.each([
  ['removes runs', gathering(undefined), [[0, 1, 2]]],
  ['changes the key', gathering({ key: '"new"', gather: { max: 5 } }), [[0, 1, 2]]],
  ['renames the file', { 'b.yaml': gathering({ gather: { max: 5 } })['a.yaml'] }, [[0, 1, 2]]],
  ['only raises max', gathering({ gather: { max: 6 } }), []],
])('gathered inputs after an update that %s', async (_change, files, calls) => {
  const world = simulatedBrowser(gathering({ gather: { max: 5 } }));
  for (const input of upTo(3)) await world.start('a.yaml', input);
  world.update(files);
  await world.advance(HOUR);
  expect(world.calls).toEqual(calls);
});

test('a schedule tells of the ticks that a paused run has swallowed', async () => {
  const world = simulatedBrowser({
    'a.yaml': { runs: { limit: 1, onLimit: 'skip' }, steps: [{ name: 'nap', sleep: '1s' }] },
  });
  const id = await world.start('a.yaml');
  await world.settle(world.runtime.pause(id));
  await world.settle(world.runtime.schedules.set({ id: 'sync', workflow: 'a.yaml', every: '1h' }));
  const skipped = async () => (await world.settle(world.runtime.schedules.list()))[0].skipped;
  await world.advance(3.5 * HOUR);
  expect(await skipped()).toBe(3);
  expect(world.warnings()[0]).toBe(`The schedule "sync" has skipped a tick: the run ${id} is still paused.`);
  await world.settle(world.runtime.resume(id));
  await world.advance(HOUR);
  expect(await skipped()).toBeUndefined();
});

test('a write that does not fit starts a sweep', async () => {
  const world = simulatedBrowser({ 'a.yaml': { steps: [echo(0)] } }, { retention: { maxAge: '1h' } });
  await world.start('a.yaml', 1);
  await world.advance(2 * HOUR);
  world.browser.disk.full = 'wholly';
  await expect(world.start('a.yaml', 2)).rejects.toMatchObject({ code: 'QUOTA_EXCEEDED' });
  expect(await world.list()).toEqual([]);
});

test('old children that a paused parent needs do not shield the runs behind them', LONG, async () => {
  const foreach = { concurrency: 510, step: { name: 'kid', child: { path: 'b.yaml' } } };
  const files = {
    'a.yaml': { steps: [{ name: 'each', foreach }] },
    'b.yaml': { steps: [{ name: 'nap', sleep: '5m' }] },
    'c.yaml': { steps: [echo(0)] },
  };
  const world = simulatedBrowser(files, { retention: { maxAge: '1h' } });
  const id = await world.start('a.yaml', upTo(510));
  await world.advance(60_000);
  await world.settle(world.runtime.pause(id));
  await world.advance(HOUR / 2);
  const old = await world.start('c.yaml', 1);
  await world.advance(2 * HOUR);
  await world.start('c.yaml', 2);
  await world.advance(1000);
  expect([await world.get(old), (await world.list({ workflow: 'b.yaml' })).length]).toEqual([undefined, 510]);
});

test.each([
  ['a delay', { delay: '1h' }, []],
  ['a short sleep', {}, [{ name: 'nap', sleep: '5s' }]],
])('runs that fall due together after %s go on 200 at a time', LONG, async (_wait, given, steps) => {
  let [open, most] = [0, 0];
  const fetch = async () => {
    most = Math.max(most, ++open);
    await world.delay(1000);
    open--;
  };
  const world = simulatedBrowser(
    { 'a.yaml': { steps: [...steps, { name: 'fetch', functionName: 'fetch' }] } },
    {},
    { fetch },
  );
  await world.settle(Promise.all(upTo(450).map((input) => world.runtime.start('a.yaml', input, given))));
  await world.advance(2 * HOUR);
  expect([most, await statusesOf(world)]).toEqual([200, Array(450).fill('completed')]);
});

test('a backlog whose bindings await runs that sleep comes to an end', LONG, async () => {
  const nested = async () => (await world.runtime.run('b.yaml')).status;
  const files = {
    'a.yaml': { steps: [{ name: 'nested', functionName: 'nested' }] },
    'b.yaml': { steps: [{ name: 'nap', sleep: '1s' }] },
  };
  const world = simulatedBrowser(files, {}, { nested });
  await world.settle(
    Promise.all(upTo(250).map((input) => world.runtime.start('a.yaml', input, { delay: '1m' }))),
  );
  await world.advance(90_000);
  expect(await statusesOf(world)).toEqual(Array(500).fill('completed'));
});

test('children are not started in a new database after the old one was deleted', async () => {
  for (const writes of upTo(6)) {
    const foreach = { concurrency: 3, step: { name: 'kid', child: { path: 'b.yaml' } } };
    const world = simulatedBrowser({
      'a.yaml': { steps: [{ name: 'each', foreach }] },
      'b.yaml': { steps: [echo(1000)] },
    });
    await world.start('a.yaml', upTo(3), { delay: 1000 });
    const { disk } = world.browser;
    let left = writes;
    disk.onWriting = () => left-- === 0 && disk.connect().deleteDatabase('wakeflow');
    await world.advance(HOUR);
    expect(await world.list()).toEqual([]);
  }
});

test('in a test, a worker that is stopped during advance is woken again', async () => {
  const steps = [
    { name: 'stop', functionName: 'stop' },
    { name: 'nap', sleep: '1h' },
  ];
  let calls = 0;
  const stop = () => (calls++ === 0 ? simulated.stopWorker() : 'again');
  const simulated = await createTestRuntime({ workflows: { 'a.yaml': { steps } }, bindings: { stop } });
  const { id } = await simulated.runtime.start('a.yaml', null, { delay: '1m' });
  await simulated.advance('2h');
  expect([calls, (await simulated.runtime.get(id)).status]).toEqual([2, 'completed']);
  await simulated.close();
});
