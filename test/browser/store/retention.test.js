import { describe, expect, test } from 'vitest';
import { newRuntime, spy } from '../../support/runtime.js';
import { heldRun, inputsOf } from '../../support/sample-runs.js';

describe('retention', () => {
  test('keeps the newest finished runs, and every unfinished one', async () => {
    const runtime = newRuntime({ retention: { maxRuns: 2 } });
    const { finish } = await heldRun(runtime);
    for (const n of [1, 2, 3, 4]) await runtime.run('echo.yaml', n);
    expect(inputsOf(await runtime.list())).toEqual([4, 3, undefined]);
    expect((await finish()).status).toBe('completed');
  });

  test('removes finished runs by age', async () => {
    const runtime = newRuntime({ retention: { maxAge: '1h' } });
    const { finish } = await heldRun(runtime);
    await runtime.run('echo.yaml', 'old');
    await runtime.list();
    const later = Date.now() + 3_700_000;
    spy(Date, 'now').mockReturnValue(later);
    await runtime.run('echo.yaml', 'new');
    expect(inputsOf(await runtime.list())).toEqual(['new', undefined]);
    await finish();
  });
});
