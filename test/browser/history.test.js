import { beforeEach, describe, expect, test, vi } from 'vitest';
import { createRuntime, setupServiceWorkerEnvironment } from '../../src/index.ts';
import { Engine, failureOf, oneStep } from '../support/engine.js';
import { eventually } from '../support/eventually.js';
import { newDatabase, newRuntime, settled, spy } from '../support/runtime.js';

let call;
beforeEach(() => {
  call = vi.fn((input) => input);
  setupServiceWorkerEnvironment(
    {
      'echo.yaml': oneStep('^'),
      'fail.yaml': oneStep('$.doThrow("no", 422)'),
      'call.yaml': 'steps: [{ name: before, template: "1" }, { name: call, functionName: call }]',
      'steps.yaml': `steps:
        - { name: double, template: .n * 2 }
        - { name: never, condition: .n < 0, template: "0" }
        - { name: shaky, template: $.doThrow("oops"), onError: continue }
        - { name: group, steps: [{ name: add, template: $.outputs.double + 1 }] }`,
    },
    { bindings: { call: (...args) => call(...args) } },
  );
});

const inputsOf = ({ runs }) => runs.map((run) => run.input);
const writesIn = (transactions) => transactions.mock.calls.filter(([, mode]) => mode === 'readwrite').length;

/** Makes `call` wait. Resolves, once it does, to the run's id and the function that lets it go on. */
async function heldRun(runtime) {
  const { promise, resolve } = Promise.withResolvers();
  call.mockReturnValueOnce(promise);
  const ended = runtime.run('call.yaml');
  await eventually(() => expect(call).toHaveBeenCalled());
  const [run] = (await runtime.list({ status: 'running' })).runs;
  return { run, finish: () => Promise.all([ended, resolve('done')]).then(() => ended) };
}

test('a run keeps its input, its output and each step, and another runtime reads the same', async () => {
  const database = newDatabase();
  const run = await createRuntime({ database }).run('./steps.yaml', { n: 2 });
  expect(run).toMatchObject({ workflow: 'steps.yaml', status: 'completed', input: { n: 2 }, output: 5 });
  expect(
    run.steps.map(({ path, status, output, error }) => [path, status, output ?? error?.message]),
  ).toEqual([
    ['double', 'completed', 4],
    ['never', 'skipped', undefined],
    ['shaky', 'failed', 'oops'],
    ['group', 'completed', 5],
    ['group/add', 'completed', 5],
  ]);
  for (const step of run.steps) expect(step.endedAt).toBeGreaterThanOrEqual(step.startedAt);
  expect(await createRuntime({ database }).get(run.id)).toEqual(run);
});

test('a run that fails resolves; one that is refused rejects and leaves nothing', async () => {
  const runtime = newRuntime();
  await expect(runtime.run('missing.yaml')).rejects.toMatchObject({ code: 'WORKFLOW_NOT_FOUND' });
  expect((await runtime.list()).runs).toEqual([]);
  expect(await runtime.run('fail.yaml')).toMatchObject({
    status: 'failed',
    error: { message: 'no', status: 422, stepName: 'only', code: 'STEP_FAILED' },
  });
});

test('events rise from 0 without gaps, and can be read from any of them on', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.run('call.yaml', 7);
  const events = await runtime.events(id);
  expect(events.map(({ sequence }) => sequence)).toEqual([...events.keys()]);
  expect(events.map(({ type }) => type).join(' ')).toBe(
    'run.started step.started step.completed step.started step.completed run.completed',
  );
  expect(await runtime.events(id, { after: 3 })).toEqual(events.slice(4));
  await expect(runtime.events('none')).rejects.toMatchObject({ code: 'RUN_NOT_FOUND' });
  expect(await runtime.get('none')).toBeUndefined();
});

test('what came before is stored when the host is called', async () => {
  const runtime = newRuntime();
  const { run, finish } = await heldRun(runtime);
  expect(run.steps.map(({ status }) => status)).toEqual(['completed', 'running']);
  await expect(runtime.delete(run.id)).rejects.toMatchObject({ code: 'RUN_ACTIVE' });
  expect((await finish()).output).toBe('done');
  expect([await runtime.delete(run.id), await runtime.delete(run.id)]).toEqual([true, false]);
  expect((await runtime.export()).runs).toEqual([]);
});

test('the history is not changed by what a later step or the caller changes', async () => {
  Engine.registerWorkflow(
    'change.yaml',
    'steps: [{ name: a, template: "[1]" }, { name: b, template: "$.outputs.a.push(2); .list.push(2); $.outputs.a" }]',
  );
  const runtime = newRuntime();
  const input = { list: [1] };
  const run = await runtime.get((await runtime.run('change.yaml', input)).id);
  expect([input, run.input, run.steps[0].output, run.output]).toEqual([
    { list: [1] },
    { list: [1] },
    [1],
    [1, 2],
  ]);
});

test('a pure run is one write, and runs at the same time share transactions', async () => {
  const runtime = newRuntime();
  await runtime.run('steps.yaml', { n: 0 });
  await runtime.list();
  const transactions = spy(IDBDatabase.prototype, 'transaction');
  const writes = [spy(IDBObjectStore.prototype, 'put'), spy(IDBObjectStore.prototype, 'add')];
  await runtime.run('steps.yaml', { n: 1 });
  expect([writesIn(transactions), writes.flatMap(({ mock }) => mock.calls).length]).toEqual([1, 1]);
  await Promise.all(Array.from({ length: 200 }, (_, n) => runtime.run('steps.yaml', { n })));
  expect(writesIn(transactions)).toBeLessThan(10);
});

describe('list', () => {
  test('pages through each filter, newest first, while runs are added', async () => {
    const runtime = newRuntime();
    await Promise.all([0, 1, 2, 3, 4, 5, 6].map((n) => runtime.run(n % 3 ? 'echo.yaml' : 'fail.yaml', n)));
    expect(inputsOf(await runtime.list({ status: 'failed' }))).toEqual([6, 3, 0]);
    expect(inputsOf(await runtime.list({ workflow: 'echo.yaml', status: 'failed' }))).toEqual([]);
    const first = await runtime.list({ workflow: './echo.yaml', limit: 2 });
    await runtime.run('echo.yaml', 7);
    const second = await runtime.list({ workflow: 'echo.yaml', limit: 2, cursor: first.cursor });
    expect([inputsOf(first), inputsOf(second), second.cursor]).toEqual([[5, 4], [2, 1], undefined]);
    expect(inputsOf(await runtime.list({ limit: 3 }))).toEqual([7, 6, 5]);
  });

  test.each([
    [{ limit: 0 }, 'limit must be'],
    [{ status: 'done' }, 'status must be one of'],
    [{ worklfow: 'a' }, 'Did you mean "workflow"?'],
  ])('refuses %j', (options, message) => expect(newRuntime().list(options)).rejects.toThrow(message));
});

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

  test('is left alone if a later version wrote it', async () => {
    const database = newDatabase();
    (await settled(indexedDB.open(database, 999))).close();
    await expect(createRuntime({ database }).run('echo.yaml')).rejects.toMatchObject({
      code: 'DATABASE_TOO_NEW',
    });
  });
});

describe('export and import', () => {
  test('carry every kind of value through JSON text', async () => {
    const input = {
      date: new Date(5),
      numbers: [Number.NaN, -0, Infinity, 2n ** 70n, undefined],
      map: new Map([[{ a: 1 }, new Set([/a/g])]]),
      bytes: new Uint8Array([0, 255]),
      lookalike: { $wakeflow: 'Date', value: 1 },
      text: '<b>\ud800',
      own: JSON.parse('{"__proto__": 1}'),
    };
    const [from, to] = [newRuntime(), newRuntime()];
    await from.run('call.yaml', input);
    await from.run('fail.yaml');
    const text = JSON.stringify(await from.export());
    expect(await to.import(`\uFEFF${text}`)).toEqual({ imported: 2, skipped: 0 });
    expect(await to.import(JSON.parse(text))).toEqual({ imported: 0, skipped: 2 });
    expect(await to.list()).toEqual(await from.list());
    expect((await to.list({ status: 'completed' })).runs[0].output).toEqual(input);
  });

  test('carry a file', async () => {
    const [from, to] = [newRuntime(), newRuntime()];
    const { id } = await from.run('echo.yaml', new File(['hi'], 'a.txt'));
    await to.import(JSON.stringify(await from.export()));
    const { output } = await to.get(id);
    expect([output.name, await output.text()]).toEqual(['a.txt', 'hi']);
  });

  test('a damaged export changes nothing, and names the place', async () => {
    const [from, to] = [newRuntime(), newRuntime()];
    await Promise.all([from.run('echo.yaml', 1), from.run('echo.yaml', 2)]);
    const data = await from.export();
    const reasonFor = async (damaged) => (await failureOf(to.import(damaged))).message;
    expect(await reasonFor(JSON.stringify(data).slice(0, -9))).toMatch('not JSON');
    expect(await reasonFor({ runs: [] })).toMatch('not an export');
    expect(await reasonFor({ ...data, version: 99 })).toMatch('format version 99');
    for (const version of ['1', undefined])
      expect(await reasonFor({ ...data, version })).toMatch('"version" of the export is not a number');
    data.runs[1].events[1].timestamp = 'soon';
    expect(await reasonFor(data)).toMatch(/runs\[1].*events\[1]/);
    expect((await to.list()).runs).toEqual([]);
  });
});
