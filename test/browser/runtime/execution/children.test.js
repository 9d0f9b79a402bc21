import { expect, test } from 'vitest';
import { createRuntime } from '../../../../src/index.ts';
import { partsOf } from '../../../../src/runtime/assemble.ts';
import { listRuns } from '../../../../src/runtime/history/list.ts';
import { stoppedAt } from '../../../support/cutting.js';
import { Engine } from '../../../support/engine.js';
import { eventually } from '../../../support/eventually.js';
import {
  delay,
  newDatabase,
  newRuntime,
  rawRecords,
  reaches,
  refusal,
  register,
} from '../../../support/runtime.js';
import { LONG } from '../../../support/tags.js';

const jsonata = (steps, more, bindings) => register({ templateType: 'jsonata', steps, ...more }, bindings);
const gate = { name: 'gate', waitFor: { signal: 'go' } };
const child = (path, more, wait) => ({ name: 'kid', child: { path, wait }, ...more });
const double = () => jsonata([{ name: 'double', template: '$ * 2' }]);

/** The child that the run waits for, once that waits too. */
async function waitingChild(runtime, id) {
  const findChild = ({ steps }) => steps.findLast(({ waitingFor }) => waitingFor?.child)?.waitingFor.child;
  return reaches(runtime, findChild(await reaches(runtime, id, findChild)), 'waiting');
}

function undoable() {
  const calls = [];
  const bindings = { work: () => 1, undo: (_input, { run }) => delay(30).then(() => calls.push(run.step)) };
  const step = (name) => ({ name: 'work', functionName: 'work', compensate: { name, functionName: 'undo' } });
  const inner = jsonata([step('undoChild'), gate], {}, bindings);
  return { calls, inner, outer: jsonata([step('undoParent'), child(inner)], {}, bindings) };
}

test('a child is a run of its own, and its parent holds no slot meanwhile', async () => {
  const runtime = newRuntime({ concurrency: 1 });
  const middle = jsonata([child(double())]);
  const run = await runtime.run(
    jsonata([{ name: 'each', foreach: { concurrency: 3, step: child(middle) } }]),
    [1, 2, 3],
  );
  expect(run.output).toEqual([2, 4, 6]);
  const { runs } = await runtime.list({ workflow: middle });
  expect(runs.reverse().map(({ parent, input }) => [parent, input])).toEqual(
    [0, 1, 2].map((index) => [{ id: run.id, path: `each[${index}]/kid` }, index + 1]),
  );
});

test('the end of a child wakes a parent that is not in memory', async () => {
  const isWaiting = ({ status, steps }) => status === 'waiting' && steps[0]?.waitingFor?.child;
  const { id, database } = await stoppedAt(isWaiting, jsonata([child(jsonata([gate]))]));
  const runtime = createRuntime({ database });
  await runtime.signal((await waitingChild(runtime, id)).id, 'go', new Map([[1, 2n]]));
  expect((await runtime.result(id)).output).toEqual(new Map([[1, 2n]]));
  expect((await runtime.list()).runs).toHaveLength(2);
});

test('its failure fails the step, and each attempt or resume has a new child', async () => {
  let failures = 3;
  const work = () =>
    failures-- > 0
      ? Promise.reject(Object.assign(new Error('gone'), { status: 404, code: 'E_GONE', sku: 7 }))
      : 'ok';
  const inner = jsonata([{ name: 'work', functionName: 'work' }], {}, { work });
  const runtime = newRuntime();
  const { id, error } = await runtime.run(jsonata([child(inner, { retry: { attempts: 2, delay: 1 } })]));
  const [last] = (await runtime.list({ workflow: inner })).runs;
  expect(error).toMatchObject({
    message: 'gone',
    status: 404,
    code: 'E_GONE',
    stepName: 'kid',
    details: { sku: 7, child: last.id },
  });
  await runtime.resume(id);
  expect((await runtime.result(id)).output).toBe('ok');
  expect((await runtime.list({ workflow: inner })).runs).toHaveLength(4);
});

test('catch sees its failure', async () => {
  const inner = jsonata([{ name: 'work', template: '$doThrow("gone", 404)' }]);
  const run = await newRuntime().run(jsonata([child(inner, { catch: { template: '$run.error.status' } })]));
  expect(run.output).toBe(404);
});

test('a cancellation reaches the child, which is undone before its parent', async () => {
  const { calls, outer } = undoable();
  const runtime = newRuntime({ concurrency: 1 });
  const { id } = await runtime.start(outer);
  const kid = await waitingChild(runtime, id);
  await runtime.cancel(id, { reason: 'Out of stock' });
  const ending = {
    status: 'cancelled',
    compensation: 'completed',
    error: { message: 'Out of stock', code: 'CANCELLED' },
  };
  expect([await runtime.result(id), await runtime.get(kid.id)]).toMatchObject([ending, ending]);
  expect(calls).toEqual(['undoChild', 'undoParent']);
});

test('compensate: false reaches the child too', async () => {
  const { calls, outer } = undoable();
  const runtime = newRuntime();
  const { id } = await runtime.start(outer);
  const kid = await waitingChild(runtime, id);
  await runtime.cancel(id, { compensate: false });
  expect(
    [await runtime.get(id), await runtime.get(kid.id)].map(({ status, compensation }) => [
      status,
      compensation,
    ]),
  ).toEqual(Array(2).fill(['cancelled', undefined]));
  expect(calls).toEqual([]);
});

test('a timeout cancels the child, and a child that is cancelled fails the step', async () => {
  const { calls, inner } = undoable();
  const runtime = newRuntime();
  expect((await runtime.run(jsonata([child(inner, { timeout: 500 })]))).error.code).toBe('TIMEOUT');
  expect(calls).toEqual(['undoChild']);
  const { id } = await runtime.start(jsonata([child(inner)]));
  await runtime.cancel((await waitingChild(runtime, id)).id);
  expect(await runtime.result(id)).toMatchObject({ status: 'failed', error: { code: 'CANCELLED' } });
});

test('a child is kept while its parent needs it, and no longer', async () => {
  const database = newDatabase();
  const first = createRuntime({ database });
  const { id } = await first.start(jsonata([child(jsonata([gate]))]));
  const kid = await waitingChild(first, id);
  await first.pause(id);
  await first.close();
  const runtime = createRuntime({ database, retention: { maxRuns: 0 } });
  await runtime.signal(kid.id, 'go', 'kept');
  await runtime.result(kid.id);
  await runtime.run(double(), 1);
  await expect(runtime.delete(kid.id)).rejects.toMatchObject(refusal('RUN_ACTIVE'));
  const [run] = await Promise.all([runtime.result(id), runtime.resume(id)]);
  expect(run.output).toBe('kept');
  await eventually(async () => expect(Object.values(await rawRecords(database)).flat()).toEqual([]));
});

test('with wait: false the child lives on alone', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.start(jsonata([child(jsonata([gate]), {}, false), gate]));
  const { steps } = await reaches(runtime, id, 'waiting');
  await runtime.cancel(id);
  await runtime.signal(steps[0].output.id, 'go', 'alive');
  expect(await runtime.result(steps[0].output.id)).toMatchObject({ output: 'alive', parent: { id } });
});

const recursive = (wait, runs, last) =>
  jsonata([child('main.yaml', { condition: `$ < ${last}`, inputTemplate: '$ + 1' }, wait)], { runs });

test.each(['skip', 'replace', 'queue'])(
  'a run hands over to a fresh one beyond any depth, with onLimit: %s',
  LONG,
  async (onLimit) => {
    const runtime = newRuntime();
    await runtime.start(recursive(false, { limit: 1, onLimit }, 55), 1);
    await eventually(async () =>
      expect((await runtime.list({ status: 'completed', limit: 100, summary: true })).runs).toHaveLength(55),
    );
  },
);

test(
  'children that wait for each other stop at a depth of 50, or where they would wait forever',
  LONG,
  async () => {
    const runtime = newRuntime();
    expect((await runtime.run(recursive(true, undefined, 50), 0)).status).toBe('completed');
    expect((await runtime.run(recursive(true, undefined, 51), 0)).error.code).toBe('CHILD_DEPTH');
    expect((await runtime.run(recursive(true, { limit: 2 }, 1), 0)).status).toBe('completed');
    expect((await runtime.run(recursive(true, { limit: 2 }, 2), 0)).error.code).toBe('CHILD_DEADLOCK');
  },
);

test('parents share a child that gathers, and none cancels it for the others', async () => {
  const runtime = newRuntime();
  const inner = jsonata([gate, { name: 'sum', template: '$sum($)' }], { runs: { gather: { max: 2 } } });
  const outer = jsonata([child(inner)]);
  const [first, second] = await Promise.all([1, 2].map((n) => runtime.start(outer, n)));
  const kid = await waitingChild(runtime, second.id);
  await runtime.cancel(first.id);
  await runtime.signal(kid.id, 'go');
  expect((await runtime.result(second.id)).output).toBe(3);
});

test('secrets pass between parent and child as they are, and stay hidden in both', async () => {
  const database = newDatabase();
  const runtime = createRuntime({ database, redact: ['token', 'session'] });
  const seen = [];
  const bindings = {
    logIn: (header) => seen.push(header) && { session: 'child-secret' },
    use: ({ session }) => seen.push(session),
  };
  const inner = jsonata([{ name: 'logIn', functionName: 'logIn' }], {}, bindings);
  const steps = [
    child(inner, { inputTemplate: '"Bearer " & token' }),
    { name: 'use', inputTemplate: '$outputs.kid', functionName: 'use' },
  ];
  await runtime.run(jsonata(steps, {}, bindings), { token: 'parent-secret' });
  expect(seen).toEqual(['Bearer parent-secret', 'child-secret']);
  expect(JSON.stringify(await rawRecords(database))).not.toContain('-secret');
});

test('parent and child go on where they are imported', async () => {
  const [from, to] = [newRuntime(), newRuntime()];
  const { id } = await from.start(jsonata([child(jsonata([gate]))]));
  const kid = await waitingChild(from, id);
  await reaches(from, id, 'waiting');
  await to.import(JSON.stringify(await from.export()));
  await to.signal(kid.id, 'go', 'there');
  expect((await to.result(id)).output).toBe('there');
  expect((await to.list()).runs).toHaveLength(2);
});

test("a child is its parent's caller's, who does not see it", async () => {
  const runtime = newRuntime();
  const parts = partsOf(runtime);
  const inner = jsonata([{ name: 'who', template: '$run.caller' }]);
  const { id, output } = await parts.starter.run(
    jsonata([child(inner)]),
    1,
    {},
    { caller: 'https://a.example' },
  );
  expect((await runtime.list()).runs.map(({ caller }) => caller)).toEqual(Array(2).fill('https://a.example'));
  expect(output).toBe('https://a.example');
  expect((await listRuns(parts, {}, 'https://a.example')).runs).toMatchObject([{ id }]);
});

test('engine.execute says that a child needs the runtime', async () => {
  const engine = await Engine.createFromRegisteredWorkflow(jsonata([child(double())]));
  await expect(engine.execute(1)).rejects.toMatchObject(refusal('NEEDS_RUNTIME'));
});

test('of two parents that hold the places which their children need, one fails and the other goes on', async () => {
  const steps = [
    { ...gate, condition: '$ = 0' },
    child('main.yaml', { condition: '$ = 0', inputTemplate: '1' }),
  ];
  const path = jsonata(steps, { runs: { limit: 2 } });
  const runtime = newRuntime();
  const ids = (await Promise.all([0, 0].map((input) => runtime.start(path, input)))).map(({ id }) => id);
  for (const id of ids) await runtime.signal(id, 'go');
  const ended = await Promise.all(ids.map(runtime.result));
  expect(ended.map(({ status, error }) => error?.code ?? status).sort()).toEqual([
    'CHILD_DEADLOCK',
    'completed',
  ]);
});

test('a child that another start was skipped into outlives the parent that started it', async () => {
  const runtime = newRuntime();
  const outer = jsonata([child(jsonata([gate], { runs: { limit: 1, onLimit: 'skip' } }))]);
  const first = await runtime.start(outer);
  const kid = await waitingChild(runtime, first.id);
  const second = await runtime.start(outer);
  await waitingChild(runtime, second.id);
  await runtime.cancel(first.id);
  await runtime.signal(kid.id, 'go', 'shared');
  expect((await runtime.result(second.id)).output).toBe('shared');
});
