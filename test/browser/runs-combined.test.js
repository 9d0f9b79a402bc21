import { expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../src/index.ts';
import { eventually } from '../support/eventually.js';
import { delay, newDatabase, newRuntime, reaches, register, spy } from '../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const FAIL = 'template: $.doThrow("no")';
const undoable = (name) =>
  `{ name: ${name}, functionName: note, compensate: { name: undo, functionName: note } }`;

function noting(yaml, more, work = () => delay(40)) {
  const keys = [];
  const note = async (_input, { run }) => {
    keys.push(run.key.slice(run.id.length + 1));
    await work(run);
  };
  return { keys, path: register(yaml, { note, ...more }) };
}

test('a cancel during the last step undoes it', async () => {
  const { promise, resolve } = Promise.withResolvers();
  const endsOnceAborted = ({ signal }) => {
    signal.addEventListener('abort', () => delay(40).then(resolve));
    return promise;
  };
  const { keys, path } = noting(`steps: [${undoable('a')}]`, {}, endsOnceAborted);
  const runtime = newRuntime();
  const { id } = await runtime.start(path);
  await eventually(() => expect(keys).toEqual(['a']));
  await runtime.cancel(id);
  expect([(await runtime.result(id)).status, keys]).toEqual(['cancelled', ['a', 'a!undo']]);
});

test('a step that a parallel has undone gets a new key when it is tried again', async () => {
  const flaky = vi.fn().mockRejectedValueOnce(new Error('no'));
  const { keys, path } = noting(
    `steps: [{ name: p, retry: { delay: 0 }, parallel: [${undoable('a')}, { name: b, functionName: flaky }] }]`,
    { flaky },
  );
  expect((await newRuntime().run(path)).status).toBe('completed');
  expect(keys).toEqual(['p/a', 'p/a!undo', 'p/a+1']);
});

test('each attempt of a group is undone', async () => {
  const { keys, path } = noting(
    `steps: [{ name: g, retry: { attempts: 2, delay: 0 }, steps: [${undoable('a')}, { name: b, ${FAIL} }] }]`,
  );
  await newRuntime().run(path);
  expect(keys).toEqual(['g/a', 'g/a', 'g/a!undo', 'g/a!undo']);
});

test.each([
  ['', 'RUN_COMPENSATED'],
  ['onError: continue,', undefined],
])('after a parallel with "%s" has undone a step, resume gives %s', async (keys, code) => {
  const { path } = noting(
    `steps: [{ name: p, ${keys} parallel: [${undoable('a')}, { name: b, dependsOn: a, ${FAIL} }] }, { name: c, condition: $.doThrow("no"), identity: true }]`,
  );
  const runtime = newRuntime();
  const { id } = await runtime.run(path);
  expect(await runtime.resume(id).catch((error) => error.code)).toBe(code);
});

test('a failure beside a step that paused the run ends it', async () => {
  const { path } = noting(
    `steps: [{ name: p, parallel: [{ name: b, functionName: late }, { name: a, ${FAIL}, onError: pause }] }]`,
    {
      late: () => delay(40).then(() => Promise.reject(new Error('late'))),
    },
  );
  expect((await newRuntime().run(path)).error.message).toBe('late');
});

test('cancel ends an onFailure that waits', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.start(register(`steps: [{ name: a, ${FAIL} }]\nonFailure: { sleep: 1d }`));
  await reaches(runtime, id, ({ steps }) => steps[1]?.status === 'waiting');
  await runtime.cancel(id);
  expect((await runtime.result(id)).status).toBe('cancelled');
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

test('a fork with a new input works out the input of the steps around it anew', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.run(
    register('steps: [{ name: g, inputTemplate: .v, steps: [{ name: a, identity: true }] }]'),
    { v: 'old' },
  );
  const fork = await runtime.fork(id, { fromStep: 'a', input: { v: 'new' } });
  expect((await runtime.result(fork.id)).output).toBe('new');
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

test('a run goes on after the database has failed for a while, and its caller waits', async () => {
  const runtime = newRuntime();
  const running = runtime.run(register('steps: [{ name: a, identity: true }]'), 1, { delay: 500 });
  await expect.poll(async () => (await runtime.list()).runs).toHaveLength(1);
  await delay(100);
  const transactions = spy(IDBObjectStore.prototype, 'get').mockImplementation(() => {
    throw new Error('down');
  });
  await delay(1200);
  transactions.mockRestore();
  expect((await running).output).toBe(1);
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

test('a schedule that is weeks overdue fires at once', async () => {
  const runtime = newRuntime();
  const workflow = register('steps: [{ name: a, identity: true }]');
  await delay(1500);
  await runtime.schedules.set({ id: 'late', workflow, at: Date.now() - 40 * 86_400_000 });
  await expect.poll(async () => (await runtime.list()).runs.length).toBe(1);
});
