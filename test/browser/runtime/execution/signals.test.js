import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { stoppedAt } from '../../../support/cutting.js';
import { clockAhead, newRuntime, reaches, refusal, register, spy } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

describe('signals', () => {
  const REVIEW = `steps:
    - name: review
      waitFor: { signal: decision, prompt: Ship it?, actions: [approve, reject], schema: { properties: { note: { type: string } } } }`;

  test('one that does not fit is refused, and the run goes on waiting', async () => {
    const runtime = newRuntime();
    const { id } = await runtime.start(register(REVIEW));
    const { steps } = await reaches(runtime, id, 'waiting');
    expect(steps[0].waitingFor).toMatchObject({
      signal: 'decision',
      prompt: 'Ship it?',
      actions: ['approve', 'reject'],
    });
    await expect(runtime.signal(id, 'decison')).rejects.toThrow('Did you mean "decision"?');
    await expect(runtime.signal(id, 'decision', { action: 'maybe' })).rejects.toThrow(
      'one of approve, reject',
    );
    await expect(runtime.signal(id, 'decision', { action: 'reject', note: 1 })).rejects.toThrow('At note');
    await runtime.signal(id, 'decision', { action: 'approve' });
    expect((await runtime.result(id)).output).toEqual({ action: 'approve' });
    await expect(runtime.signal(id, 'decision', { action: 'approve' })).rejects.toMatchObject(
      refusal('RUN_FINISHED'),
    );
    await expect(runtime.signal('none', 'decision')).rejects.toMatchObject(refusal('RUN_NOT_FOUND'));
  });

  test('those that come early are checked and kept, in order', async () => {
    const runtime = newRuntime();
    const path = register(
      'steps: [{ name: each, foreach: { step: { waitFor: { signal: go, schema: { type: number } } } } }]',
    );
    const { id } = await runtime.start(path, [0, 0], { delay: 200 });
    await expect(runtime.signal(id, 'go', 'text')).rejects.toMatchObject(refusal('INVALID_SIGNAL'));
    for (const payload of [1, 2]) await runtime.signal(id, 'go', payload);
    expect((await runtime.get(id)).status).toBe('pending');
    expect((await runtime.result(id)).output).toEqual([1, 2]);
  });

  test.each(['in memory', 'stored'])(
    'of two that race for a run %s, one wins, also in a loop',
    async (where) => {
      const path = register(
        'steps: [{ name: rounds, repeat: { max: 2, step: { waitFor: { signal: go } } } }]',
      );
      let runtime = newRuntime();
      let { id } = await runtime.start(path);
      if (where === 'stored') {
        const stopped = await stoppedAt('waiting', path);
        [runtime, id] = [createRuntime({ database: stopped.database }), stopped.id];
      }
      await reaches(runtime, id, 'waiting');
      const outcomes = await Promise.allSettled(
        ['a', 'b'].map((payload) => runtime.signal(id, 'go', payload)),
      );
      expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, 'SIGNAL_NOT_WANTED']);
      const { steps } = await reaches(runtime, id, (run) => run.steps[2]?.status === 'waiting');
      expect(steps[1].output).toBe('a');
    },
  );

  test('reminders run while it waits, and the timeout is a stored deadline', async () => {
    const note = vi.fn();
    const path = register(
      `steps:
        - name: wait
          waitFor:
            signal: go
            timeout: 3d
            reminders: [{ after: 1ms, step: { template: $.note(1) } }, { after: 1d, step: { template: $.note(2) } }]`,
      { note },
    );
    const { id, database } = await stoppedAt(
      (run) => run.status === 'waiting' && run.steps[1]?.endedAt,
      path,
    );
    clockAhead(2 * 86_400_000);
    const runtime = createRuntime({ database });
    const { steps } = await reaches(runtime, id, (run) => run.status === 'waiting' && run.steps[2]?.endedAt);
    expect(note.mock.calls).toEqual([[1], [2]]);
    const { until } = steps[0].waitingFor;
    spy(Date, 'now').mockReturnValue(until + 1);
    const copy = newRuntime();
    await copy.import(await runtime.export());
    await expect(copy.signal(id, 'go')).rejects.toThrow();
    expect((await copy.result(id)).error).toMatchObject({ code: 'TIMEOUT', stepName: 'wait' });
  });
});

test('a reminder that waits does not hold up the signal', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.start(
    register('steps: [{ name: w, waitFor: { signal: go, reminders: [{ after: 0, step: { sleep: 1d } }] } }]'),
  );
  await reaches(runtime, id, ({ steps }) => steps[1]?.status === 'waiting');
  await runtime.signal(id, 'go', 1);
  expect((await runtime.result(id)).output).toBe(1);
});

test('a wait whose signal failed its outputSchema takes another after resume', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.start(
    register('steps: [{ name: a, outputSchema: { type: number }, waitFor: { signal: go } }]'),
  );
  await runtime.signal(id, 'go', 'text');
  expect((await runtime.result(id)).error.code).toBe('INVALID_OUTPUT');
  await runtime.resume(id);
  await runtime.signal(id, 'go', 1);
  expect(await runtime.result(id)).toMatchObject({ status: 'completed', output: 1 });
});
