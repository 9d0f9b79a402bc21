import { describe, expect, test } from 'vitest';
import { createRuntime } from '../../../src/index.ts';
import { eventually } from '../../support/eventually.js';
import { delay, newDatabase, newRuntime, register, settled, spy } from '../../support/runtime.js';
import { call, inputsOf } from '../../support/sample-runs.js';
import { LONG } from '../../support/tags.js';

describe('the database', () => {
  test('is opened again after it was deleted or closed', async () => {
    const database = newDatabase();
    const runtime = createRuntime({ database });
    await runtime.run('echo.yaml', 1);
    await settled(indexedDB.deleteDatabase(database));
    const transactions = spy(IDBDatabase.prototype, 'transaction');
    await runtime.run('echo.yaml', 2);
    await runtime.list();
    transactions.mock.contexts.at(-1).close();
    await runtime.run('echo.yaml', 3);
    expect(inputsOf(await runtime.list())).toEqual([3, 2]);
  });

  test('refuses while it is blocked, without calling the host, and works afterwards', async () => {
    const database = newDatabase();
    const holder = await settled(indexedDB.open(database, 1));
    const deletion = settled(indexedDB.deleteDatabase(database));
    const runtime = createRuntime({ database, storageTimeout: 200 });
    await expect(runtime.run('call.yaml')).rejects.toMatchObject({ code: 'DATABASE_BLOCKED' });
    await expect(runtime.list()).rejects.toMatchObject({ code: 'DATABASE_BLOCKED' });
    expect(call).not.toHaveBeenCalled();
    holder.close();
    await deletion;
    await eventually(() => runtime.list());
    expect((await runtime.run('echo.yaml', 1)).output).toBe(1);
  });

  test.each([undefined, 2])('gets its stores if a page opened it first, with version %s', async (version) => {
    const database = newDatabase();
    (await settled(indexedDB.open(database, version))).close();
    const runtimes = [0, 1, 2].map(() => createRuntime({ database }));
    await Promise.all(runtimes.map((runtime, index) => runtime.run('echo.yaml', index)));
    expect(inputsOf(await runtimes[0].list()).sort()).toEqual([0, 1, 2]);
  });

  test.each([undefined, 2])('works once the page that opened it with version %s lets go', async (version) => {
    const database = newDatabase();
    const holder = await settled(indexedDB.open(database, version));
    const runtime = createRuntime({ database, storageTimeout: 200 });
    await expect(runtime.list()).rejects.toMatchObject({ code: 'DATABASE_BLOCKED' });
    holder.close();
    await eventually(() => runtime.list());
    expect((await runtime.run('echo.yaml', 1)).output).toBe(1);
  });

  test('is left alone if a later version wrote it', async () => {
    const database = newDatabase();
    (await settled(indexedDB.open(database, 999))).close();
    await expect(createRuntime({ database }).run('echo.yaml')).rejects.toMatchObject({
      code: 'DATABASE_TOO_NEW',
    });
  });
});

test('a run goes on after the database has failed for a while, and its caller waits', LONG, async () => {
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
