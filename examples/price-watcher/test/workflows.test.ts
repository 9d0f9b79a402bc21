import { expect, onTestFinished, test, vi } from 'vitest';
import { createHttp } from 'wakeflow/http';
import { createTestRuntime } from 'wakeflow/testing';

const kettle = { url: 'https://shop.example/kettle', title: 'Kettle', price: 49 };
const usualPrice = () => Response.json({ usualPrice: 65 });

/** The workflows, with an API that gives these responses in turn. */
async function setUp(...responses: Response[]) {
  const fetch = vi.fn(async () => responses.shift() ?? Response.json({}));
  const api = createHttp({ baseUrl: 'https://api.example', fetch });
  const app = await createTestRuntime({ dir: 'workflows', bindings: { api }, now: '2030-01-07T08:00:00Z' });
  onTestFinished(app.close);
  return { ...app, fetch };
}

test('three visits make one question, about the last price', async () => {
  const { runtime, advance, stopWorker } = await setUp(usualPrice());
  for (const price of [60, 55, 49]) await runtime.start('watch.yaml', { ...kettle, price });
  await advance('2s');
  const { runs } = await runtime.list();
  expect(runs.map(({ steps }) => steps.at(-1)?.waitingFor?.prompt)).toEqual([
    'Kettle costs 49 instead of 65',
  ]);

  await stopWorker();
  const { id } = await runtime.start('watch.yaml', kettle);
  await runtime.signal(id, 'decision', { action: 'order' });
  expect((await runtime.result(id)).output).toEqual({ outcome: 'ordered' });
});

test.each([
  ['ignored', 'nobody answers for a day', usualPrice()],
  ['usual', 'it is no bargain', Response.json({ usualPrice: 40 })],
  ['unknown', 'the API does not know it', new Response(null, { status: 404 })],
])('the outcome is %s if %s', async (outcome, _when, response) => {
  const { runtime, advance } = await setUp(response);
  const run = runtime.run('watch.yaml', kettle);
  await advance('2d');
  expect((await run).output?.outcome).toBe(outcome);
});

test('a busy API is left alone for as long as it asks', async () => {
  const busy = new Response(null, { status: 429, headers: { 'retry-after': '600' } });
  const { runtime, advance, fetch } = await setUp(busy, usualPrice());
  await runtime.start('watch.yaml', kettle);
  await advance('10m');
  expect(fetch).toHaveBeenCalledTimes(1);
  await advance('2s');
  expect(fetch).toHaveBeenCalledTimes(2);
});

test("each of the morning's deals is watched", async () => {
  const { runtime, advance } = await setUp(Response.json([kettle]), usualPrice());
  await runtime.schedules.set({ id: 'deals', workflow: 'deals.yaml', cron: '0 9 * * *', timezone: 'UTC' });
  await advance('2h');
  expect((await runtime.list({ status: 'waiting' })).runs).toMatchObject([{ input: kettle }]);
});
