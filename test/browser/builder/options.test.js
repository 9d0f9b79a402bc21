import { expect, test } from 'vitest';
import * as z from 'zod';
import { createStep, createWorkflow } from '../../../src/builder/index.ts';
import { registeredWorkflows } from '../../../src/engine/cache.ts';
import { delay, newRuntime, reaches, register, spy } from '../../support/runtime.js';

const step = (id, execute, more) => createStep({ id, execute, ...more });
const flow = (options) => createWorkflow({ id: 'flow', ...options });
const inc = step('inc', ({ inputData }) => inputData + 1);
const run = (builder, input) => newRuntime().run(register(builder.commit()), input);

test.each([
  ['a function', ({ inputData }) => inputData > 0],
  ['data', { ref: { step: 'trigger' }, query: { $gt: 0 } }],
])('then honours when as %s', async (_name, when) => {
  const builder = flow().then(inc, { when }).then(inc);
  expect([(await run(builder, 1)).output, (await run(builder, 0)).output]).toEqual([3, 1]);
});

test('a workflow whose steps are all skipped gives its input', async () =>
  expect((await run(flow().then(inc, { when: () => false }), 1)).output).toBe(1));

test('triggerSchema is inputSchema', async () =>
  expect((await run(flow({ triggerSchema: z.number() }).then(inc), 'one')).status).toBe('failed'));

test.each([
  ['the workflow', () => flow({ bogus: 1 }).then(inc)],
  ['then', () => flow().then(inc, { bogus: 1 })],
  ['a step', () => flow().then(step('a', () => 1, { bogus: 1 }))],
  ['parallel', () => flow().parallel([inc], { bogus: 1 })],
  ['foreach', () => flow().foreach(inc, { bogus: 1 })],
  ['dountil', () => flow().dountil(inc, () => true, { bogus: 1 })],
  ['dowhile', () => flow().dowhile(inc, () => false, { bogus: 1 })],
  ['map', () => flow().map(() => 1, { bogus: 1 })],
  ['sleep', () => flow().sleep(1, { bogus: 1 })],
  ['waitFor', () => flow().waitFor('go', { timeout: 1, bogus: 1 })],
])('an unknown option of %s is warned of', async (_name, build) => {
  const warn = spy(console, 'warn').mockImplementation(() => {});
  await run(build(), [1]);
  expect(warn.mock.calls.flat().join()).toContain('"bogus"');
});

test('branch tests all its conditions, in order, before a branch starts', async () => {
  const order = [];
  const branch = (name, wait) => [
    () => delay(wait).then(() => order.push(`test ${name}`)),
    step(name, () => order.push(`run ${name}`)),
  ];
  await run(flow().branch([branch('a', 30), branch('b', 0), branch('c', 60)]));
  expect(order).toEqual(['test a', 'test b', 'test c', 'run a', 'run b', 'run c']);
});

test('defaults and catch apply to steps, and the check of the input is not tried again', async () => {
  const failing = step('a', ({ attempt }) => Promise.reject(new Error(`attempt ${attempt}`)), {
    catch: ({ inputData, error }) => [inputData, error.message],
  });
  const builder = flow({
    inputSchema: z.number(),
    defaults: { retry: { delay: 1, when: ({ attempt }) => attempt < 2 } },
  }).then(failing);
  expect((await run(builder, 1)).output).toEqual([1, 'attempt 2']);
  expect((await run(builder, 'one')).steps).toMatchObject([{ status: 'failed', attempts: 1 }]);
});

test('a step can wait, and a prompt can be a function', async () => {
  const ask = step(
    'ask',
    async ({ once, waitFor }) => (await once('a', () => 1)) + (await waitFor('amount')),
  );
  const builder = flow()
    .then(ask)
    .waitFor('confirm', { prompt: ({ inputData }) => `Pay ${inputData}?` });
  const runtime = newRuntime();
  const { id } = await runtime.start(register(builder.commit()));
  await runtime.signal(id, 'amount', 2);
  const { steps } = await reaches(runtime, id, (one) => one.steps[1]?.waitingFor);
  expect(steps[1].waitingFor.prompt).toBe('Pay 3?');
});

test('runs.key can be a function, and child finds where a workflow is registered', async () => {
  const inner = createWorkflow({ id: 'inner' }).then(inc).commit();
  const path = register(
    flow({ runs: { key: ({ id }) => `item ${id}`, limit: 2 } })
      .child(inner, { wait: false })
      .commit(),
  );
  const workflow = register(inner);
  const { runs, steps } = await registeredWorkflows.compileRegistered(path, {});
  expect([await runs.keyOf({ id: 7 }), runs.limit]).toEqual(['item 7', 2]);
  expect(steps[0].definition).toMatchObject({
    name: 'inner',
    body: { kind: 'child', workflow, waits: false },
  });
  expect(() => flow().child(inc)).toThrow('child() takes what commit() has returned');
});
