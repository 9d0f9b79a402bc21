import { afterAll, expect, test } from 'vitest';
import { startEffectServer } from '../../support/effect-server.js';
import { eventually } from '../../support/eventually.js';
import { useExtension } from '../../support/extension.js';
import { LONG } from '../../support/tags.js';

const effect = (name, more) => ({ name, functionName: 'effect', ...more });
const held = effect('held');
const refused = effect('refused');
const trio = [effect('before'), held, effect('after')];

/** In each of these the server leaves the first call of `held` unanswered, and the worker is stopped there. */
const KINDS = {
  function: trio,
  template: [effect('before'), { name: 'held', template: 'await $.effect(1, $)' }],
  group: [{ name: 'group', steps: trio }],
  external: [{ name: 'inner', externalWorkflow: { path: 'function' } }],
  else: [{ name: 'if', condition: 'false', identity: true, else: { name: 'else', steps: trio } }],
  switch: [{ name: 'route', switch: { on: '1', cases: { 1: { steps: trio } } } }],
  parallel: [{ name: 'all', parallel: [effect('before'), { ...held, dependsOn: 'before' }] }],
  foreach: [{ name: 'each', foreach: { items: '[1, 2]', step: { steps: trio } } }],
  loopOverInput: [{ name: 'each', inputTemplate: '[1]', loopOverInput: true, steps: trio }],
  repeat: [{ name: 'again', repeat: { max: 2, step: { steps: trio } } }],
  goto: [...trio, { name: 'again', condition: '$.run.iteration < 2', goto: 'before' }],
  retry: [effect('before'), { ...held, retry: { attempts: 1 }, timeout: '1h' }],
  reminder: [
    {
      name: 'wait',
      onError: 'continue',
      waitFor: { signal: 'go', timeout: 4000, reminders: [{ after: 0, step: { steps: trio } }] },
    },
  ],
  compensation: [
    effect('first', { compensate: effect('undo') }),
    effect('second', { compensate: held }),
    refused,
  ],
};

const waiting = (last) => ({ steps: [effect('before'), { name: 'wait', waitFor: { signal: 'go' } }, last] });
const workflows = {
  ...Object.fromEntries(Object.entries(KINDS).map(([kind, steps]) => [kind, { steps }])),
  onFailure: { steps: [effect('before'), refused], onFailure: held },
  nap: { steps: [{ name: 'nap', sleep: '2s' }, effect('after')] },
  long: { steps: [{ name: 'nap', sleep: '3d' }] },
  asking: { steps: [{ name: 'ask', functionName: 'ask' }] },
  once: { steps: [effect('only')] },
  waiting: waiting(effect('old')),
};

const holding = new Set();
const server = await startEffectServer(({ id, step }) => {
  if (step.endsWith('refused')) throw new Error('refused');
  if (!step.endsWith('held') || holding.has(id)) return step;
  holding.add(id);
  return new Promise(() => {});
});
afterAll(server.close);

const extension = useExtension('durable-worker.js', server.options(workflows));
const { call } = extension;
const stepsOf = (id) => server.effects.filter((one) => one.id === id).map(({ step }) => step);
const alarms = () => extension.page.evaluate(() => chrome.alarms.getAll());

async function startAndHold(workflow) {
  const { id } = await call('start', workflow);
  await eventually(() => expect(holding).toContain(id));
  return id;
}

async function startAndWait(workflow) {
  const { id } = await call('start', workflow);
  await eventually(async () => expect((await call('get', id)).status).toBe('waiting'));
  return id;
}

test.each([...Object.keys(KINDS), 'onFailure'])(
  'stopped in %s, only the step in flight runs again',
  async (kind) => {
    const id = await startAndHold(kind);
    await extension.stopWorker();
    const run = await call('result', id);
    const steps = stepsOf(id);
    const inFlight = steps.find((step) => step.endsWith('held'));
    expect(steps.filter((step, index) => steps.indexOf(step) < index)).toEqual([inFlight]);
    expect(run.status).toBe(steps.includes('refused') ? 'failed' : 'completed');
    expect(run.steps.find(({ path }) => path === inFlight).status).toBe('completed');
    expect((await call('events', id)).filter(({ type }) => type === 'run.interrupted')).toHaveLength(1);
  },
);

test('a function that is stopped in a wait and in a once repeats only that once', async () => {
  const id = await startAndWait('asking');
  await extension.stopWorker();
  await call('signal', id, 'go', 'yes');
  await eventually(() => expect(holding).toContain(id));
  await extension.stopWorker();
  expect((await call('result', id)).output).toEqual(['ask/draft', 'yes', 1]);
  expect(stepsOf(id)).toEqual(['ask/draft', 'ask/held', 'ask/held']);
  expect(new Set(server.effects.filter((one) => one.id === id).map(({ worker }) => worker)).size).toBe(3);
});

test('an alarm ends a sleep, with nothing else to wake the worker', async () => {
  const id = await startAndWait('nap');
  await extension.stopWorker();
  await eventually(() => expect(stepsOf(id)).toEqual(['after']));
});

test('a schedule wakes the worker', async () => {
  await call('schedule', { id: 'soon', workflow: 'once', input: 'scheduled', at: Date.now() + 1500 });
  await extension.stopWorker();
  await eventually(() => expect(server.effects.filter(({ input }) => input === 'scheduled')).toHaveLength(1));
});

test('the alarm follows what is stored, and a new start does not put it off', LONG, async () => {
  await eventually(async () => expect(await alarms()).toEqual([]));
  const id = await startAndWait('long');
  const { until } = (await call('get', id)).steps[0].waitingFor;
  await eventually(async () => expect(await alarms()).toMatchObject([{ scheduledTime: until }]));

  const running = await startAndHold('function');
  const [{ scheduledTime }] = await alarms();
  expect(scheduledTime).toBeLessThanOrEqual(Date.now() + 30_000);
  holding.delete(running);
  await extension.stopWorker();
  await call('get', running);
  await eventually(() => expect(holding).toContain(running));
  expect(await alarms()).toMatchObject([{ scheduledTime }]);

  await call('cancel', running);
  await extension.page.evaluate(() => chrome.alarms.clearAll());
  await extension.stopWorker();
  await call('get', id);
  await eventually(async () => expect(await alarms()).toMatchObject([{ scheduledTime: until }]));
  await call('cancel', id);
});

test('runs go on after the browser was killed', async () => {
  const [running, waits] = [await startAndHold('foreach'), await startAndWait('waiting')];
  await extension.restartBrowser();
  await eventually(() => expect(stepsOf(running)).toHaveLength(7));
  await call('signal', waits, 'go');
  await call('result', waits);
  expect(stepsOf(waits)).toEqual(['before', 'old']);
});

test('a run that waits keeps its definition when the extension is updated', async () => {
  const id = await startAndWait('waiting');
  await extension.build({
    ...server.options({ waiting: waiting(effect('new')) }),
    manifest: { version: '99.0' },
  });
  await extension.reload();
  const later = await startAndWait('waiting');
  for (const run of [id, later]) await call('signal', run, 'go');
  expect([(await call('result', id)).output, (await call('result', later)).output]).toEqual(['old', 'new']);
});
