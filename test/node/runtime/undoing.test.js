import { expect, test } from 'vitest';
import { calling, LARGE, simulatedBrowser } from '../../support/simulated-browser.js';

const MINUTE = 60_000;
const charge = calling('charge', { compensate: calling('refund') });
const ship = calling('ship', { fails: 9, dependsOn: ['charge'] });

test.each([
  ['failed', {}],
  ['completed', { onError: 'continue' }],
])(
  "a parallel's undoing outlasts its timeout and any stops, in a run that ends as %s",
  async (status, more) => {
    const refund = calling('refund', { fails: 2, retry: { attempts: 3, delay: '1m', backoff: 'fixed' } });
    const order = {
      name: 'order',
      timeout: '30s',
      parallel: [{ ...charge, compensate: refund }, ship],
      ...more,
    };
    const world = simulatedBrowser({ 'a.yaml': { steps: [order] } });
    const id = await world.start('a.yaml');
    await world.stopEvery(40_000, 8);
    const run = await world.get(id);
    expect([run.status, world.calls, run.steps[0].error.message]).toEqual([
      status,
      ['charge', 'refund'],
      'ship fails',
    ]);
  },
);

test('a compensation that has failed is still told of after the run has gone on', async () => {
  const order = {
    name: 'order',
    onError: 'continue',
    parallel: [{ ...charge, compensate: calling('refund', { fails: 9 }) }, ship],
  };
  const steps = [
    order,
    calling('reserve', { compensate: calling('release') }),
    calling('mail', { fails: 9 }),
  ];
  const world = simulatedBrowser({ 'a.yaml': { steps } });
  const id = await world.start('a.yaml');
  await world.advance(1000);
  expect(await world.get(id)).toMatchObject({ status: 'failed', compensation: 'failed' });
});

test('an included workflow runs its onFailure after each attempt, with stops between them', async () => {
  const retry = { attempts: 3, delay: '1m', backoff: 'fixed' };
  const world = simulatedBrowser({
    'a.yaml': { steps: [{ name: 'inner', externalWorkflow: { path: 'b.yaml' }, retry }] },
    'b.yaml': { steps: [calling('lock'), calling('work', { fails: 9 })], onFailure: calling('unlock') },
  });
  await world.start('a.yaml');
  await world.stopEvery(40_000, 8);
  expect(world.calls).toEqual(['lock', 'unlock', 'lock', 'unlock', 'lock', 'unlock']);
});

async function withLittleRoom(workflow) {
  const world = simulatedBrowser({ 'a.yaml': workflow });
  const id = await world.start('a.yaml', null, { delay: 1000 });
  world.browser.disk.full = 'nearly';
  await world.advance(MINUTE);
  return { world, run: await world.get(id) };
}

test('an output that does not fit fails its step like any error', async () => {
  const { world, run } = await withLittleRoom({
    steps: [charge, calling('fetch', { isLarge: true })],
    onFailure: calling('tell'),
  });
  expect(run).toMatchObject({
    status: 'failed',
    compensation: 'completed',
    error: { code: 'QUOTA_EXCEEDED', stepName: 'fetch' },
  });
  expect(world.calls).toEqual(['charge', 'fetch', 'refund', 'tell']);
});

test('a caller that awaits the run is told of that failure', async () => {
  const world = simulatedBrowser({ 'a.yaml': { steps: [calling('fetch', { isLarge: true })] } });
  world.browser.disk.full = 'nearly';
  expect(await world.settle(world.runtime.run('a.yaml'))).toMatchObject({
    error: { code: 'QUOTA_EXCEEDED' },
  });
});

test('so its catch sees it', async () => {
  const { run } = await withLittleRoom({
    steps: [calling('fetch', { isLarge: true, catch: { template: '$.run.error.code' } })],
  });
  expect(run).toMatchObject({ status: 'completed', output: 'QUOTA_EXCEEDED' });
});

test('with nothing to undo, that run can be resumed', async () => {
  const { world, run } = await withLittleRoom({ steps: [calling('fetch', { isLarge: true })] });
  world.browser.disk.full = undefined;
  await world.settle(world.runtime.resume(run.id));
  expect([run.status, (await world.settle(world.runtime.result(run.id))).output]).toEqual(['failed', LARGE]);
});

const parentOf = (path) => ({
  steps: [charge, { name: 'nap', sleep: '1h' }, { name: 'kid', child: { path } }],
});
const kid = { steps: [calling('work')] };

test.each([
  ['renamed', { 'a.yaml': parentOf('new.yaml'), 'new.yaml': kid }],
  ['removed', { 'a.yaml': parentOf('old.yaml') }],
])('a parent pauses where an update has %s its child, and goes on once that is back', async (_how, files) => {
  const world = simulatedBrowser({ 'a.yaml': parentOf('old.yaml'), 'old.yaml': kid });
  const id = await world.start('a.yaml');
  await world.advance(MINUTE);
  world.update(files);
  await world.advance(120 * MINUTE);
  expect(await world.get(id)).toMatchObject({
    status: 'paused',
    error: { code: 'BINDING_MISSING', stepName: 'kid' },
  });
  await world.settle(world.update({ ...files, 'old.yaml': kid }).resume(id));
  await world.advance(MINUTE);
  expect([(await world.get(id)).status, world.calls]).toEqual(['completed', ['charge', 'work']]);
});

test.each([
  ['a function gets its time anew', calling('work', { ms: 5000, timeout: '20s' }), 'completed'],
  [
    'a group keeps its deadline',
    { name: 'group', timeout: '20s', steps: [calling('work', { ms: 5000 })] },
    'failed',
  ],
  ['a wait keeps its deadline', { name: 'nap', timeout: '20s', sleep: '45s' }, 'failed'],
])('after a stop, %s', async (_what, step, status) => {
  const world = simulatedBrowser({ 'a.yaml': { steps: [step] } });
  const id = await world.start('a.yaml');
  await world.stopEvery(1000, 1);
  await world.advance(2 * MINUTE);
  expect((await world.get(id)).status).toBe(status);
});
