import { describe, expect, test } from 'vitest';
import { createRuntime, logger } from '../../../../src/index.ts';
import { partsOf } from '../../../../src/runtime/assemble.ts';
import { Engine } from '../../../support/engine.js';
import { eventually } from '../../../support/eventually.js';
import {
  clockAhead,
  delay,
  newDatabase,
  newRuntime,
  rawRecords,
  reaches,
  refusal,
  register,
  spy,
} from '../../../support/runtime.js';

const echo = { name: 'echo', identity: true };
const gate = { name: 'gate', waitFor: { signal: 'go' } };
const withRuns = (runs, steps = [echo], bindings) =>
  register({ templateType: 'jsonata', runs, steps }, bindings);
const startAll = (runtime, path, inputs) => Promise.all(inputs.map((input) => runtime.start(path, input)));
const idsOf = (runs) => [...new Set(runs.map(({ id }) => id))];
const oldestFirst = async (runtime) => (await runtime.list({ limit: 1000 })).runs.reverse();
const statuses = async (runtime) => (await oldestFirst(runtime)).map(({ status }) => status);
const hasStatuses = (runtime, wanted) =>
  eventually(async () => expect(await statuses(runtime)).toEqual(wanted));

describe('limit', () => {
  test('queue: a run waits for those before it with the same key, and for no others', async () => {
    const runtime = newRuntime();
    const path = withRuns({ key: 'shop', limit: 1 }, [gate]);
    const [first, second, third] = await startAll(runtime, path, [
      { shop: 'a' },
      { shop: 'a' },
      { shop: 'a' },
      { shop: 7 },
    ]);
    await hasStatuses(runtime, ['waiting', 'pending', 'pending', 'waiting']);
    expect((await oldestFirst(runtime)).map(({ tags }) => tags)).toEqual([['a'], ['a'], ['a'], ['7']]);
    // A signal does not let it pass.
    await runtime.signal(third.id, 'go', 'early');
    await runtime.cancel(first.id);
    await hasStatuses(runtime, ['cancelled', 'waiting', 'pending', 'waiting']);
    await runtime.signal(second.id, 'go');
    expect((await runtime.result(third.id)).output).toBe('early');
  });

  test('a queued run that is cancelled or paused does not begin', async () => {
    const runtime = newRuntime();
    const [first, second, third] = await startAll(runtime, withRuns({ limit: 1 }, [gate]), [1, 2, 3]);
    await runtime.cancel(second.id);
    await runtime.pause(third.id);
    await runtime.resume(third.id);
    await runtime.pause(third.id);
    await runtime.signal(first.id, 'go');
    await hasStatuses(runtime, ['completed', 'cancelled', 'paused']);
    expect((await runtime.get(second.id)).steps).toEqual([]);
    await runtime.resume(third.id);
    await reaches(runtime, third.id, 'waiting');
  });

  test('skip gives the run under way, also when the start is sent again after that has ended', async () => {
    const runtime = newRuntime();
    const path = withRuns({ limit: 1, onLimit: 'skip' }, [gate]);
    const first = await runtime.start(path, 1);
    const again = () => runtime.start(path, { a: 1, b: 2 }, { idempotencyKey: 'k' });
    expect(await again()).toMatchObject({ id: first.id, input: 1 });
    await runtime.signal(first.id, 'go');
    await runtime.result(first.id);
    expect((await runtime.start(path, { b: 2, a: 1 }, { idempotencyKey: 'k' })).id).toBe(first.id);
    for (const other of [path, register({ steps: [echo] })])
      await expect(runtime.start(other, 3, { idempotencyKey: 'k' })).rejects.toMatchObject(
        refusal('IDEMPOTENCY_CONFLICT'),
      );
    expect((await runtime.start(path, 4)).id).not.toBe(first.id);
  });

  test('replace cancels the oldest, and the new run begins once that is undone', async () => {
    const calls = [];
    const bindings = {
      work: (n) => calls.push(`work ${n}`),
      undo: (n) => delay(50).then(() => calls.push(`undo ${n}`)),
    };
    const work = { name: 'work', functionName: 'work', compensate: { functionName: 'undo' } };
    const path = withRuns({ limit: 1, onLimit: 'replace' }, [work, gate], bindings);
    const runtime = newRuntime();
    const first = await runtime.start(path, 1);
    await reaches(runtime, first.id, 'waiting');
    await startAll(runtime, path, [2, 3]);
    await hasStatuses(runtime, ['cancelled', 'cancelled', 'waiting']);
    expect(calls).toEqual(['work 1', 'undo 1', 'work 3']);
    expect((await runtime.get(first.id)).error.message).toBe('The run was replaced by a later one');
  });

  test('two runtimes keep to one limit', async () => {
    let [working, most] = [0, 0];
    const work = async () => {
      most = Math.max(most, ++working);
      await delay(15);
      working--;
    };
    const path = withRuns({ limit: 2 }, [{ name: 'work', functionName: 'work' }], { work });
    const database = newDatabase();
    const runtimes = [createRuntime({ database }), createRuntime({ database })];
    const runs = await Promise.all(Array.from({ length: 16 }, (_, n) => runtimes[n % 2].run(path, n)));
    expect(runs.map(({ status }) => status)).toEqual(Array(16).fill('completed'));
    expect(most).toBe(2);
  });

  test('a delayed start holds up no other', async () => {
    const runtime = newRuntime();
    const path = withRuns({ limit: 1 });
    const late = await runtime.start(path, 1, { delay: 400 });
    expect((await runtime.run(path, 2)).endedAt).toBeLessThan((await runtime.result(late.id)).startedAt);
  });

  test('skip does not give a run that is being undone', async () => {
    const work = { ...echo, compensate: { sleep: 200 } };
    const path = withRuns({ limit: 1, onLimit: 'skip' }, [work, gate]);
    const runtime = newRuntime();
    const { id } = await reaches(runtime, (await runtime.start(path, 1)).id, 'waiting');
    await runtime.cancel(id);
    await runtime.start(path, 2);
    await hasStatuses(runtime, ['cancelled', 'waiting']);
  });

  test.each(['skip', 'replace'])(
    'with %s, a fork and a failed run that is resumed wait their turn',
    async (onLimit) => {
      let fails = true;
      const work = () => (fails ? Promise.reject(new Error('down')) : 1);
      const path = withRuns({ limit: 1, onLimit }, [{ name: 'work', functionName: 'work' }, gate], {
        work,
      });
      const runtime = newRuntime();
      const failed = await runtime.run(path);
      fails = false;
      const second = await runtime.start(path);
      await runtime.resume(failed.id);
      await runtime.fork(failed.id, { fromStep: 'work' });
      await hasStatuses(runtime, ['pending', 'waiting', 'pending']);
      await runtime.signal(second.id, 'go');
      await hasStatuses(runtime, ['waiting', 'completed', 'pending']);
    },
  );

  test('a schedule with skip never overlaps itself', async () => {
    const runtime = newRuntime();
    await runtime.schedules.set({
      id: 'sync',
      workflow: withRuns({ limit: 1, onLimit: 'skip' }, [gate]),
      every: 20,
    });
    await hasStatuses(runtime, ['waiting']);
    const [run] = await oldestFirst(runtime);
    await eventually(async () =>
      expect((await runtime.schedules.list())[0].lastAt).toBeGreaterThan(run.createdAt + 100),
    );
    expect(await oldestFirst(runtime)).toMatchObject([
      { id: (await runtime.schedules.list())[0].lastRunId, schedule: 'sync' },
    ]);
    await runtime.signal(run.id, 'go');
    await hasStatuses(runtime, ['completed', 'waiting']);
    await runtime.close();
  });
});

describe('debounce', () => {
  test('one run begins, with the last input and context, and the tags of all', async () => {
    const runtime = newRuntime();
    const path = withRuns({ key: 'id', debounce: 300 }, [{ name: 'a', template: '[price, $context.n]' }]);
    const starts = await Promise.all(
      [1, 2, 3].map((n) =>
        runtime.start(path, { id: 'p', price: n }, { context: { n: -n }, tags: [`t${n}`] }),
      ),
    );
    expect(idsOf(starts)).toHaveLength(1);
    const wanted = { input: { price: 3 }, context: { n: -3 }, tags: ['t1', 'p', 't2', 't3'] };
    expect((await runtime.list({ tag: 't2' })).runs).toMatchObject([{ ...wanted, status: 'pending' }]);
    const run = await runtime.result(starts[0].id);
    expect(run).toMatchObject({ ...wanted, output: [3, -3] });
    expect(await oldestFirst(runtime)).toEqual([run]);
    expect(await runtime.result((await runtime.fork(run.id, { fromStep: 'a' })).id)).toMatchObject({
      ...wanted,
      output: [3, -3],
    });
  });

  test('each start puts it off, but by five minutes at most', async () => {
    const runtime = newRuntime();
    const path = withRuns({ debounce: '20s' });
    const { now } = Date;
    const clock = spy(Date, 'now');
    const starts = [];
    for (let seconds = 0; seconds < 330; seconds += 19) {
      clock.mockImplementation(() => now() + seconds * 1000);
      starts.push(await runtime.start(path, seconds));
    }
    expect(idsOf(starts)).toHaveLength(2);
    expect((await runtime.result(starts[0].id)).output).toBe(285);
  });

  test('an older start that is sent again does not bring its input back', async () => {
    const runtime = newRuntime();
    const path = withRuns({ debounce: 300 });
    for (const n of [1, 2]) await runtime.start(path, n, { idempotencyKey: `k${n}` });
    expect((await runtime.run(path, 1, { idempotencyKey: 'k1' })).output).toBe(2);
  });
});

describe('gather', () => {
  test('runs get the inputs in order: when they are full, or their time is up', async () => {
    // The keys are found in the opposite order.
    const path = withRuns({ key: '$slowly($)', gather: { max: 3, within: 400 } }, [echo], {
      slowly: (n) => delay(20 - n * 2).then(() => 'k'),
    });
    const runtime = newRuntime();
    const starts = await startAll(runtime, path, [0, 1, 2, 3, 4, 5, 6]);
    expect(starts.map(({ input }) => input)).toEqual([[0], [1], [2], [3], [4], [5], [6]]);
    const runs = await Promise.all(idsOf(starts).map(runtime.result));
    expect(runs.map(({ output }) => output)).toEqual([[0, 1, 2], [3, 4, 5], [6]]);
    expect(runs.map(({ input }) => input)).toEqual(runs.map(({ output }) => output));
    expect(await oldestFirst(runtime)).toHaveLength(3);
  });

  test.each(['skip', 'replace'])('%s would lose inputs, and counts as queue', async (onLimit) => {
    const warnings = spy(logger, 'warn').mockImplementation(() => {});
    const path = withRuns({ limit: 1, onLimit, gather: { max: 2 } });
    const runtime = newRuntime();
    const runs = await Promise.all([0, 1, 2, 3, 4, 5].map((n) => runtime.run(path, n)));
    expect(runs.map(({ output }) => output?.[0])).toEqual([0, 0, 2, 2, 4, 4]);
    expect(warnings.mock.calls.join()).toMatch('gather keeps every input');
  });

  test('a run that waits for its turn goes on gathering', async () => {
    const runtime = newRuntime();
    const path = withRuns({ limit: 1, gather: { within: 10 } }, [gate]);
    const first = await runtime.start(path, 1);
    await reaches(runtime, first.id, 'waiting');
    for (const n of [2, 3]) await runtime.start(path, n).then(() => delay(40));
    await runtime.signal(first.id, 'go');
    await hasStatuses(runtime, ['completed', 'waiting']);
    expect((await oldestFirst(runtime)).map(({ input }) => input)).toEqual([[1], [2, 3]]);
  });

  test('a run that is cancelled keeps what it has taken, and takes no more', async () => {
    const runtime = newRuntime();
    const path = withRuns({ gather: { max: 100 } });
    const [{ id }] = await startAll(runtime, path, [1, new Date(2), undefined]);
    const [, later] = await Promise.all([runtime.cancel(id), delay(1).then(() => runtime.start(path, 4))]);
    expect((await runtime.get(id)).status).toBe('cancelled');
    expect((await oldestFirst(runtime)).flatMap(({ input }) => input)).toEqual([
      1,
      new Date(2),
      undefined,
      4,
    ]);
    expect((await runtime.get(later.id)).input).toContain(4);
  });

  test('a start reads and writes as much with 300 inputs before it as with 3', async () => {
    const runtime = newRuntime();
    const path = withRuns({ gather: { within: '1h' } });
    const spies = [
      spy(IDBObjectStore.prototype, 'put'),
      spy(IDBObjectStore.prototype, 'getAll'),
      spy(IDBIndex.prototype, 'getAll'),
    ];
    const costAfter = async (count) => {
      await startAll(runtime, path, Array(count).fill('event'));
      for (const one of spies) one.mockClear();
      await runtime.start(path, 'event');
      const requests = spies.slice(1).flatMap(({ mock }) => mock.results.map(({ value }) => value));
      return [
        spies[0].mock.calls.length,
        requests.flatMap((request) => (request.readyState === 'done' ? request.result : [])).length,
      ];
    };
    expect(await costAfter(3)).toEqual(await costAfter(300));
  });

  test('what it has taken goes on where it is imported', async () => {
    const path = withRuns({ gather: { within: '1h' } });
    const [from, to] = [newRuntime(), newRuntime()];
    const { id } = await from.start(path, 1, { tags: ['one'] });
    await from.start(path, 2, { idempotencyKey: 'k', tags: ['two'] });
    const exported = JSON.stringify(await from.export());
    await from.close();
    clockAhead(3_600_000);
    await to.import(exported);
    expect(await to.run(path, 2, { idempotencyKey: 'k' })).toMatchObject({ id, output: [1, 2] });
    expect((await to.list({ tag: 'two' })).runs).toHaveLength(1);
  });

  test('secrets reach the steps, and are gone from the database afterwards', async () => {
    const database = newDatabase();
    const runtime = createRuntime({ database, redact: ['input.token'] });
    const seen = [];
    const path = withRuns({ key: 'user', gather: { max: 2 } }, [{ name: 'send', functionName: 'send' }], {
      send: (list) => seen.push(...list),
    });
    const inputs = ['first-secret', 'second-secret'].map((token) => ({ token, user: 'u' }));
    const { id } = await runtime.start(path, inputs[0], { tags: ['of first-secret'], idempotencyKey: 'k' });
    expect(JSON.stringify([await runtime.get(id), await runtime.export()])).not.toContain('-secret');
    await runtime.run(path, inputs[1]);
    expect(seen).toEqual(inputs);
    expect(JSON.stringify(await rawRecords(database))).not.toContain('-secret');
  });
});

test('each caller has runs of its own, and one at its limit can still be taken in', async () => {
  const runtime = newRuntime();
  const path = withRuns({ key: 'id', debounce: '1h' });
  const startAs = (caller, id = 1) =>
    partsOf(runtime).starter.start(path, { id }, {}, { caller, mostRuns: 1 });
  const runs = [];
  for (const caller of ['a', 'b', undefined, 'a', 'b', undefined]) runs.push(await startAs(caller));
  expect(runs.map(({ id }) => id)).toEqual([...idsOf(runs), ...idsOf(runs)]);
  await expect(startAs('a', 2)).rejects.toMatchObject(refusal('TOO_MANY_RUNS'));
});

test('a key that gives nothing refuses the start, and fails a tick', async () => {
  const runtime = newRuntime();
  const path = withRuns({ key: 'product.id', debounce: 10 });
  await expect(runtime.start(path, {})).rejects.toThrow(
    `The runs.key of "${path}" cannot be used: it gives nothing for this input`,
  );
  await runtime.schedules.set({ id: 's', workflow: path, at: 1 });
  await hasStatuses(runtime, ['failed']);
});

test('engine.execute ignores runs', async () => {
  const engine = await Engine.createFromRegisteredWorkflow(withRuns({ key: 'id', gather: { max: 5 } }));
  expect((await engine.execute('as it is')).output).toBe('as it is');
});
