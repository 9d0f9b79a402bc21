import { expect, test, vi } from 'vitest';
import { LogLevel, logger } from '../../../../src/index.ts';
import { Engine } from '../../../support/engine.js';
import { newRuntime, refusal, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

test('fork reuses the results and the context before a step', async () => {
  const call = vi.fn(() => call.mock.calls.length);
  const yaml = (last) => `steps:
    - { name: a, template: '$.context.n = $.call(); $.context.n' }
    - { name: b, template: '$.context.n += 10; ${last}' }`;
  const path = register(yaml('$.doThrow("bug")'), { call });
  const runtime = newRuntime();
  const original = await runtime.run(path, 'old');
  Engine.registerWorkflow(path, yaml('[^, $.outputs.a, $.context.n]'));
  const outputOf = async (options) =>
    (await runtime.result((await runtime.fork(original.id, options)).id)).output;
  expect(await outputOf({ fromStep: 'b' })).toEqual(['old', 1, 11]);
  expect(await outputOf({ fromStep: 'b', input: 'new' })).toEqual(['new', 1, 11]);
  expect(await outputOf({ fromStep: 'a' })).toEqual(['old', 2, 12]);
  await expect(outputOf({ fromStep: 'none' })).rejects.toMatchObject(refusal('STEP_NOT_FOUND'));
  expect(await runtime.get(original.id)).toEqual(original);
});

test('a fork with a new input works out the input of the steps around it anew', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.run(
    register('steps: [{ name: g, inputTemplate: .v, steps: [{ name: a, identity: true }] }]'),
    { v: 'old' },
  );
  const fork = await runtime.fork(id, { fromStep: 'a', input: { v: 'new' } });
  expect((await runtime.result(fork.id)).output).toBe('new');
});
