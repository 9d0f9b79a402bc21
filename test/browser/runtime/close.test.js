import { deleteDB } from 'idb';
import { expect, test } from 'vitest';
import { createRuntime, logger } from '../../../src/index.ts';
import { eventually } from '../../support/eventually.js';
import { delay, hang, newDatabase, reaches, refusal, register, spy } from '../../support/runtime.js';

const CLOSED = refusal('RUNTIME_CLOSED');

test('a closed runtime aborts its steps, undoes nothing, and leaves its runs to the next', async () => {
  const calls = [];
  const signals = [];
  const work = (_input, { run }) => calls.push(run.step);
  const slow = (_input, { run }) => (signals.push(run.signal) === 1 ? hang() : 'done');
  const inner = register({ steps: [{ name: 'slow', functionName: 'slow' }] }, { slow });
  const first = { name: 'first', functionName: 'work', compensate: { name: 'undo', functionName: 'work' } };
  const path = register({ steps: [first, { name: 'kid', child: { path: inner } }] }, { work });
  const database = newDatabase();
  const runtime = createRuntime({ database });
  const warnings = spy(logger, 'warn');
  const { id } = await runtime.start(path);
  const waiting = runtime.result(id).catch((error) => error);
  await eventually(() => expect(signals).toHaveLength(1));

  await Promise.all([runtime.close(), runtime.close()]);
  expect(signals[0].aborted).toBe(true);
  expect(await waiting).toMatchObject(CLOSED);
  for (const call of [
    () => runtime.start(path),
    () => runtime.run(path),
    () => runtime.get(id),
    () => runtime.cancel(id),
  ])
    await expect(call()).rejects.toMatchObject(CLOSED);
  expect((await createRuntime({ database }).result(id)).output).toBe('done');
  expect(calls).toEqual(['first']);
  expect(warnings).not.toHaveBeenCalled();
});

test('it leaves no lock, connection or timer', async () => {
  const database = newDatabase();
  const path = register({ steps: [{ name: 'nap', sleep: '20s' }] });
  const timers = new Set();
  const { setTimeout: set, clearTimeout: clear } = globalThis;
  spy(globalThis, 'clearTimeout').mockImplementation((timer) => timers.delete(timer) && clear(timer));
  spy(globalThis, 'setTimeout').mockImplementation((callback, ...rest) => {
    const timer = set((...args) => timers.delete(timer) && callback(...args), ...rest);
    if (new Error().stack.includes('/src/')) timers.add(timer);
    else return clear(timer) ?? set(callback, ...rest);
    return timer;
  });
  const runtime = createRuntime({ database });
  await runtime.schedules.set({ id: 'often', workflow: path, every: '10s' });
  const { id } = await runtime.start(path);
  await reaches(runtime, id, 'waiting');
  await runtime.events(id);
  expect(timers.size).toBeGreaterThan(1);

  await runtime.close();
  await delay(50);
  expect(timers.size).toBe(0);
  expect((await navigator.locks.query()).held.filter(({ name }) => name.includes(database))).toEqual([]);
  const closings = spy(IDBDatabase.prototype, 'close');
  await deleteDB(database);
  expect(closings).not.toHaveBeenCalled();
});
