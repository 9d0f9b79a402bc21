import { describe, expect, test } from 'vitest';
import { createRuntime } from '../../../../src/index.ts';
import { Engine } from '../../../support/engine.js';
import { newDatabase, newRuntime, spy } from '../../../support/runtime.js';
import { heldRun, inputsOf } from '../../../support/sample-runs.js';

const writesIn = (transactions) => transactions.mock.calls.filter(([, mode]) => mode === 'readwrite').length;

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
