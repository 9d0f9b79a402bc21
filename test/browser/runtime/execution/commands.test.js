import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { stoppedAt } from '../../../support/cutting.js';
import { eventually } from '../../../support/eventually.js';
import { delay, hang, newRuntime, reaches, refusal, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const statuses = ({ steps }) => steps.map(({ path, status }) => `${path} ${status}`);

describe('cancel, pause and resume', () => {
  test('cancel aborts the signal and compensates', async () => {
    const [call, undo] = [vi.fn(hang), vi.fn()];
    const runtime = newRuntime();
    const yaml = `onFailure: { functionName: undo }
steps: [{ name: a, template: "1", compensate: { name: undo, functionName: undo } }, { name: b, functionName: call, onError: continue, retry: {} }]`;
    const { id } = await runtime.start(register(yaml, { call, undo }));
    await eventually(() => expect(call).toHaveBeenCalled());
    await runtime.cancel(id);
    expect(call.mock.calls[0][1].run.signal.aborted).toBe(true);
    const run = await runtime.result(id);
    expect([run.status, ...statuses(run)]).toEqual([
      'cancelled',
      'a completed',
      'b cancelled',
      'a!undo completed',
    ]);
    expect(undo).toHaveBeenCalledOnce();
    await runtime.cancel(id);
    await expect(runtime.resume(id)).rejects.toMatchObject(refusal('RUN_FINISHED'));
  });

  test('cancel reaches a run that is only stored, or queued', async () => {
    const undo = vi.fn();
    const path = register(
      'steps: [{ name: a, template: "1", compensate: { functionName: undo } }, { name: b, sleep: 1d }]',
      { undo },
    );
    const { id, database } = await stoppedAt('waiting', path, 'input');
    const runtime = createRuntime({ database, concurrency: 1 });
    await runtime.start(register('steps: [{ name: a, functionName: hang }]', { hang }));
    const queued = await runtime.start(path);
    await runtime.cancel(queued.id);
    expect(await runtime.get(queued.id)).toMatchObject({ status: 'cancelled', steps: [] });
    await runtime.cancel(id);
    expect((await runtime.result(id)).status).toBe('cancelled');
    expect(undo.mock.calls.map(([input]) => input)).toEqual(['input']);
  });

  test('pause lets the step under way finish, and starts no other', async () => {
    const { promise, resolve } = Promise.withResolvers();
    const call = vi.fn(() => promise);
    const runtime = newRuntime();
    const { id } = await runtime.start(
      register('steps: [{ name: a, functionName: call }, { name: b, functionName: call }]', { call }),
    );
    await eventually(() => expect(call).toHaveBeenCalled());
    await runtime.pause(id);
    resolve(1);
    const paused = await reaches(runtime, id, (run) => run.steps[0].endedAt);
    expect([paused.status, ...statuses(paused)]).toEqual(['paused', 'a completed']);
    await runtime.resume(id);
    expect([(await runtime.result(id)).status, call.mock.calls.length]).toEqual(['completed', 2]);
  });

  test('onError: pause waits for resume, across a stop too', async () => {
    const call = vi
      .fn()
      .mockRejectedValueOnce(new Error('offline'))
      .mockRejectedValueOnce(new Error('still'))
      .mockResolvedValue(1);
    const { id, database } = await stoppedAt(
      'paused',
      register('steps: [{ name: a, functionName: call, onError: pause }]', { call }),
    );
    const runtime = createRuntime({ database });
    expect((await runtime.get(id)).error).toMatchObject({ message: 'offline', stepName: 'a' });
    await runtime.resume(id);
    await reaches(runtime, id, (run) => run.status === 'paused' && run.error.message === 'still');
    await runtime.resume(id);
    expect(await runtime.result(id)).toMatchObject({ output: 1, steps: [{ attempts: 3 }] });
  });

  test('resume goes on from the step that failed, at any depth', async () => {
    let isDown = true;
    const call = vi.fn((item) => (item === 2 && isDown ? Promise.reject(new Error('down')) : item));
    const runtime = newRuntime();
    const yaml = `steps:
      - { name: lost, template: $.doThrow($.call(0) + "!"), onError: continue }
      - { name: each, foreach: { step: { functionName: call, timeout: 200ms } } }`;
    const { id } = await runtime.run(register(yaml, { call }), [1, 2, 3]);
    await delay(250);
    isDown = false;
    await runtime.resume(id);
    const run = await runtime.result(id);
    expect([run.output, run.error, call.mock.calls.map(([item]) => item)]).toEqual([
      [1, 2, 3],
      undefined,
      [0, 1, 2, 2, 3],
    ]);
    expect(run.steps.map(({ status, attempts }) => `${status} ${attempts}`)).toEqual([
      'failed 1',
      'completed 2',
      'completed 1',
      'completed 2',
      'completed 1',
    ]);
    expect((await runtime.events(id)).filter(({ type }) => type === 'run.started')).toHaveLength(1);
  });

  test('a run that was compensated cannot be resumed', async () => {
    const runtime = newRuntime();
    const { id } = await runtime.run(
      register(
        'steps: [{ name: a, template: "1", compensate: { template: "0" } }, { name: b, template: $.doThrow("no") }]',
      ),
    );
    await expect(runtime.resume(id)).rejects.toMatchObject(refusal('RUN_COMPENSATED'));
  });
});
