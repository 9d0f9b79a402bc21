import { expect, test } from 'vitest';
import { simulatedBrowser } from '../../support/simulated-browser.js';
import { LONG } from '../../support/tags.js';

const echo = (ms) => ({ name: 'echo', template: `await $.call({ what: ^, ms: ${ms} }, $)` });
const wait = { name: 'wait', waitFor: { signal: 'go' } };
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const PAGE = { caller: 'https://page.example' };

async function requestsDuring({ browser }, work) {
  const before = browser.disk.requests;
  await work();
  return browser.disk.requests - before;
}

test('a child that queues behind a parent costs the same, however many children that has', async () => {
  const costBehind = async (count) => {
    const foreach = { concurrency: count, step: { name: 'kid', child: { path: 'kid.yaml' } } };
    const world = simulatedBrowser({
      'holder.yaml': { runs: { limit: 1 }, steps: [{ name: 'each', foreach }] },
      'kid.yaml': { steps: [wait] },
      'other.yaml': { steps: [{ name: 'queued', child: { path: 'holder.yaml' } }] },
    });
    await world.start('holder.yaml', upTo(count));
    await world.advance(60_000);
    return requestsDuring(world, () => world.start('other.yaml', []).then(() => world.advance(0)));
  };
  expect(await costBehind(40)).toBe(await costBehind(2));
});

test.each([true, false])(
  'a sweep costs the same for any number of sites, in a pool: %s',
  async (isPooled) => {
    const costWith = async (sites) => {
      const world = simulatedBrowser({ 'a.yaml': { steps: [echo(0)] } }, { retention: { maxRuns: 60 } });
      for (const index of upTo(sites))
        await world.start('a.yaml', 1, {}, { caller: `https://${index}.example`, isPooled });
      for (const _own of upTo(59)) await world.start('a.yaml', 1);
      await world.advance(60_000);
      return requestsDuring(world, () => world.start('a.yaml', 1).then(() => world.advance(0)));
    };
    expect(await costWith(50)).toBe(await costWith(5));
  },
);

test("a caller's priority orders its own runs, and overtakes nobody", async () => {
  const world = simulatedBrowser({ 'a.yaml': { steps: [echo(1000)] } }, { concurrency: 1 });
  await world.start('a.yaml', 'first');
  await world.start('a.yaml', 'own');
  await world.start('a.yaml', 'page low', { priority: 'low' }, PAGE);
  await world.start('a.yaml', 'page critical', { priority: 'critical' }, PAGE);
  await world.start('a.yaml', 'own high', { priority: 'high' });
  await world.advance(10_000);
  expect(world.calls).toEqual(['first', 'own high', 'own', 'page critical', 'page low']);
});

const SKIPPING = { 'a.yaml': { runs: { limit: 1, onLimit: 'skip' }, steps: [wait] } };

test('a long idempotency key is stored short, and still finds its run', async () => {
  const world = simulatedBrowser({ ...SKIPPING, 'b.yaml': { steps: [wait] } });
  const start = (path, last) => world.start(path, 1, { idempotencyKey: 'k'.repeat(100_000) + last }, PAGE);
  await start('a.yaml', 'a');
  const ids = [await start('b.yaml', 'b'), await start('b.yaml', 'b'), await start('b.yaml', 'c')];
  expect(ids.map((id) => id === ids[0])).toEqual([true, true, false]);
  expect(JSON.stringify(await world.browser.disk.dump('wakeflow')).length).toBeLessThan(10_000);
});

const startAll = (world, count) =>
  upTo(count).reduce(
    (before, index) => before.then(() => world.start('a.yaml', index, { idempotencyKey: `${index}` }, PAGE)),
    Promise.resolve(),
  );

test("one run answers at most 1,000 of a caller's skipped starts", LONG, async () => {
  const world = simulatedBrowser(SKIPPING);
  const id = await startAll(world, 1001);
  await expect(world.start('a.yaml', 0, { idempotencyKey: 'more' }, PAGE)).rejects.toMatchObject({
    code: 'TOO_MANY_RUNS',
  });
  expect(await world.start('a.yaml', 7, { idempotencyKey: '7' }, PAGE)).toBe(id);
});

test("a gather without max takes at most 1,000 of a caller's starts, and loses none", LONG, async () => {
  const world = simulatedBrowser({ 'a.yaml': { runs: { gather: { within: '1h' } }, steps: [echo(0)] } });
  await startAll(world, 1002);
  await world.advance(7_200_000);
  expect(world.calls).toEqual([upTo(1000), [1000, 1001]]);
});
