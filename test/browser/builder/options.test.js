import { expect, test } from 'vitest';
import * as z from 'zod';
import { createStep, createWorkflow } from '../../../src/builder/index.ts';
import { delay, newRuntime, register, spy } from '../../support/runtime.js';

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
