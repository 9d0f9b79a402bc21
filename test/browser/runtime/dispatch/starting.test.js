import { expect, test, vi } from 'vitest';
import { LogLevel, logger } from '../../../../src/index.ts';
import { newRuntime, reaches, refusal, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

test('an idempotency key gives one run, or a conflict', async () => {
  const call = vi.fn();
  const path = register('steps: [{ name: a, functionName: call }]', { call });
  const runtime = newRuntime();
  const start = (input) => runtime.run(path, input, { idempotencyKey: 'order-1' });
  const runs = await Promise.all([start({ a: 1, b: [2] }), start({ b: [2], a: 1 })]);
  expect([runs[1], await start({ a: 1, b: [2] })]).toEqual([runs[0], runs[0]]);
  await expect(start({ a: 2 })).rejects.toMatchObject(refusal('IDEMPOTENCY_CONFLICT'));
  expect(call).toHaveBeenCalledOnce();
});

test('a concurrency limit orders by priority, and does not count runs that wait', async () => {
  const { promise, resolve } = Promise.withResolvers();
  const call = vi.fn(() => promise);
  const runtime = newRuntime({ concurrency: 1 });
  await reaches(runtime, (await runtime.start(register('steps: [{ name: a, sleep: 1d }]'))).id, 'waiting');
  const path = register('steps: [{ name: a, functionName: call }]', { call });
  const runs = [];
  for (const priority of ['normal', 'low', 'normal', 'critical', 'high'])
    runs.push(await runtime.start(path, priority, { priority }));
  expect((await runtime.get(runs[3].id)).status).toBe('pending');
  resolve();
  await Promise.all(runs.map(({ id }) => runtime.result(id)));
  expect(call.mock.calls.map(([input]) => input)).toEqual(['normal', 'critical', 'high', 'normal', 'low']);
});
