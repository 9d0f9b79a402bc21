import { describe, expect, test, vi } from 'vitest';
import { createRuntime } from '../../../src/index.ts';
import { eventually } from '../../support/eventually.js';
import { delay, hang, newDatabase, rawRecords, reaches, register, settled } from '../../support/runtime.js';
import { LONG } from '../../support/tags.js';

const LOST = { code: 'RUN_NOT_FOUND', message: expect.stringContaining('no longer in the database') };
const NOTHING = { runs: [], chunks: [], snapshots: [], attachments: [], definitions: [], schedules: [] };

const failureOf = (promise) => promise.catch((error) => error);

async function drain(events) {
  for await (const _event of events);
}

/** A run whose step `middle` lies between two that call the host. */
async function startRun(middle, options) {
  const database = newDatabase();
  const runtime = createRuntime({ database });
  const gate = Promise.withResolvers();
  const host = { first: vi.fn((input) => input), held: vi.fn(() => gate.promise), last: vi.fn(() => 'end') };
  const path = register(
    {
      bindings: [{ path: './bindings' }],
      steps: [
        { name: 'first', functionName: 'first', compensate: { functionName: 'last' } },
        { name: 'middle', ...middle },
        { name: 'last', functionName: 'last' },
      ],
    },
    host,
  );
  const ended = failureOf(runtime.run(path, 'input', options));
  const id = await eventually(async () => (await runtime.list()).runs[0].id);
  await reaches(runtime, id, ({ steps }) => steps.length === 2);
  return { database, runtime, host, path, id, ended, finishStep: gate.resolve };
}

/** Empties the stores under the open connection, so that only a commit can notice. */
async function clearStores(name) {
  const database = await settled(indexedDB.open(name));
  const stores = [...database.objectStoreNames];
  const transaction = database.transaction(stores, 'readwrite');
  await Promise.all(stores.map((store) => settled(transaction.objectStore(store).clear())));
  database.close();
}

const HELD = { functionName: 'held' };

describe('a run whose database is deleted', () => {
  test.each([
    ['in a step', HELD],
    ['asleep', { sleep: '25s' }],
    ['waiting for a signal', { waitFor: { signal: 'go' } }],
  ])('while it is %s ends, tells its callers, and leaves nothing', async (_where, middle) => {
    const { database, runtime, host, id, ended, finishStep } = await startRun(middle);
    const other = createRuntime({ database });
    const waiters = [runtime, other].flatMap((one) => [one.result(id), drain(one.watch(id))]).map(failureOf);
    await Promise.all([runtime.get(id), other.get(id)]);
    await settled(indexedDB.deleteDatabase(database));
    for (const failure of await Promise.all([ended, ...waiters])) expect(failure).toMatchObject(LOST);
    finishStep();
    await delay(100);
    await expect(runtime.signal(id, 'go')).rejects.toMatchObject({ code: 'RUN_NOT_FOUND' });
    expect(await rawRecords(database)).toEqual(NOTHING);
    expect([host.first.mock.calls.length, host.last.mock.calls.length]).toEqual([1, 0]);
  });
});

describe('a run that is gone from the database', () => {
  test('is not written again, and spares the runs that share its transaction', async () => {
    const { database, runtime, host, ended, finishStep } = await startRun(HELD);
    const path = register('steps: [{ name: a, identity: true }]');
    await runtime.run(path);
    await clearStores(database);
    const beside = [1, 2, 3].map((input) => runtime.run(path, input));
    finishStep();
    expect(await ended).toMatchObject(LOST);
    const ids = (await Promise.all(beside)).map(({ id }) => id);
    const { runs, chunks } = await rawRecords(database);
    expect([runs.map(({ id }) => id), chunks]).toEqual([ids, []]);
    expect(host.last).not.toHaveBeenCalled();
  });

  test('leaves its idempotency key to the run that has taken it since', async () => {
    const options = { idempotencyKey: 'once' };
    const { database, runtime, host, path, id, finishStep } = await startRun(HELD, options);
    await clearStores(database);
    host.first.mockImplementation(hang);
    const second = await runtime.start(path, 'input', options);
    await expect(runtime.pause(id)).rejects.toMatchObject(LOST);
    finishStep();
    expect((await runtime.list()).runs.map((run) => run.id)).toEqual([second.id]);
  });

  test('does not add to an earlier state of itself that was imported', LONG, async () => {
    const { database, runtime, id, finishStep } = await startRun(HELD);
    const earlier = await runtime.export();
    await runtime.pause(id);
    await runtime.resume(id);
    await clearStores(database);
    await runtime.import(earlier);
    finishStep();
    expect((await runtime.result(id)).output).toBe('end');
    const { chunks } = await rawRecords(database);
    expect(chunks.flatMap(({ events }) => events)).toHaveLength(chunks.at(-1).last + 1);
  });
});
