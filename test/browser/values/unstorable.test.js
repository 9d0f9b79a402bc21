import { describe, expect, test } from 'vitest';
import { newRuntime } from '../../support/runtime.js';
import { call } from '../../support/sample-runs.js';

describe('a value that cannot be stored', () => {
  const cycle = { list: [] };
  cycle.list.push(cycle);

  test.each([
    [{ a: { b: () => 1 } }, 'at a.b it holds a function'],
    [cycle, 'at list.0 it holds a reference to itself'],
    [new WeakMap(), 'it is a WeakMap'],
  ])('is refused as an input and fails its step as an output: %#', async (value, reason) => {
    const runtime = newRuntime();
    const refusal = { code: 'NOT_STORABLE', message: expect.stringContaining(reason) };
    await expect(runtime.run('echo.yaml', value)).rejects.toMatchObject(refusal);
    call.mockReturnValue({ output: value });
    const run = await runtime.run('call.yaml');
    expect(run).toMatchObject({ status: 'failed', error: { ...refusal, stepName: 'call' } });
    expect((await runtime.list()).runs).toEqual([run]);
  });

  test('does no harm inside an error', async () => {
    call.mockRejectedValue(Object.assign(new Error('refused'), { code: 'E_API', retry() {}, cycle }));
    expect((await newRuntime().run('call.yaml')).error).toMatchObject({ message: 'refused', code: 'E_API' });
  });
});
