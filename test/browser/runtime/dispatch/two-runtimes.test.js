import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { eventually } from '../../../support/eventually.js';
import { delay, newDatabase, reaches, refusal, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

describe('two runtimes on one database', () => {
  test('never execute a run twice, and carry commands and news to each other', async () => {
    const database = newDatabase();
    const call = vi.fn(() => delay(30));
    const path = register(
      'steps: [{ name: a, functionName: call }, { name: w, waitFor: { signal: go } }, { name: b, functionName: call }]',
      { call },
    );
    const first = createRuntime({ database });
    const runs = await Promise.all(Array.from({ length: 10 }, () => first.start(path)));
    const second = createRuntime({ database });
    await expect(second.signal(runs[0].id, 'stop')).rejects.toMatchObject(refusal('INVALID_SIGNAL'));
    await Promise.all(runs.map(({ id }) => second.signal(id, 'go')));
    const ended = await Promise.all(runs.map(({ id }) => second.result(id)));
    expect(ended.map(({ status }) => status)).toEqual(Array(10).fill('completed'));
    expect(call).toHaveBeenCalledTimes(20);
  });
});

test('a runtime whose command was refused does not keep the lock', async () => {
  const database = newDatabase();
  const [first, second] = [createRuntime({ database }), createRuntime({ database })];
  const { id } = await first.start(register('steps: [{ name: w, waitFor: { signal: go } }]'));
  await reaches(first, id, 'waiting');
  await expect(second.signal(id, 'other')).rejects.toThrow('No step waits');
  await first.cancel(id);
  await eventually(async () => expect(JSON.stringify(await navigator.locks.query())).not.toContain(id));
});
