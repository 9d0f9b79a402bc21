import { openDB } from 'idb';
import { describe, expect, test } from 'vitest';
import { createRuntime, setupServiceWorkerEnvironment } from '../../../src/index.ts';
import { MIGRATIONS } from '../../../src/store/schema.ts';
import { decode } from '../../../src/values/json-codec.ts';
import { bindings, runs, workflows } from '../../fixtures/format-1/application.js';
import stores from '../../fixtures/format-1/database.json';
import exported from '../../fixtures/format-1/export.json';
import listed from '../../fixtures/format-1/runs.json';
import { newDatabase, rawRecords } from '../../support/runtime.js';

const before = decode(listed);
const idOf = (key) => decode(stores).runs.find((head) => head.key?.[1] === key).id;

async function oldDatabase() {
  const name = newDatabase();
  const database = await openDB(name, 1, { upgrade: (created) => MIGRATIONS[0](created) });
  for (const [store, records] of Object.entries(decode(stores)))
    for (const record of records) await database.put(store, record);
  database.close();
  return name;
}

async function open(source) {
  const effects = [];
  setupServiceWorkerEnvironment(workflows, { bindings: bindings(false, effects) });
  const database = source === 'database' ? await oldDatabase() : newDatabase();
  const runtime = createRuntime({ database, redact: ['token'], retention: { maxAge: Infinity } });
  if (source === 'export') await runtime.import(exported);
  await runtime.result(idOf('flight'));
  const finish = (id) => runtime.signal(id, 'go').then(() => runtime.result(id));
  return { runtime, database, effects, finish };
}

describe.each(['database', 'export'])('a %s of format 1', (source) => {
  test('shows its runs and schedules as they were', async () => {
    const { runtime } = await open(source);
    const untouched = ({ id }) => id !== idOf('flight') && id !== idOf('secret');
    const contexts = {
      'changes.yaml': { list: [3, 1], when: new Date(5) },
      'fails.yaml': { n: 1 },
      'pure.yaml': {},
    };
    const wanted = before
      .filter(untouched)
      .map((run) => ({ ...run, tags: [], context: contexts[run.workflow] ?? expect.any(Object) }));
    expect((await runtime.list()).runs.filter(untouched)).toEqual(wanted);
    const summaries = wanted.map(({ input, output, context, steps, ...summary }) => summary);
    for (const _time of [1, 2])
      expect((await runtime.list({ summary: true })).runs.filter(untouched)).toEqual(summaries);
    expect((await runtime.list()).runs.filter(untouched)).toEqual(wanted);
    expect(await runtime.schedules.list()).toMatchObject([{ id: 'far', input: { n: new Date(5) } }]);
    const [workflow, input] = runs.pure;
    expect((await runtime.start(workflow, input, { idempotencyKey: 'pure' })).id).toBe(idOf('pure'));
  });

  test('goes on with the step that was in flight, and with runs that wait', async () => {
    const { runtime, effects, finish } = await open(source);
    const types = async () => (await runtime.events(idOf('changes'))).map(({ type }) => type);
    const earlier = await types();
    expect((await finish(idOf('changes'))).output).toEqual([
      ['b'],
      [{ n: 2 }],
      { list: [3, 1], when: new Date(5) },
      'E_DOWN',
    ]);
    expect((await types()).slice(0, earlier.length)).toEqual(earlier);
    expect((await finish(idOf('loop'))).output).toBe(6);
    expect(effects).toEqual(['held', 'each[2]/step/add']);
  });

  test('compensates, resumes and forks', async () => {
    const { runtime, effects } = await open(source);
    await runtime.cancel(idOf('loop'));
    await runtime.result(idOf('loop'));
    expect(effects.slice(1)).toEqual(['each[1]/step/add!undo', 'each[0]/step/add!undo']);
    const fork = await runtime.fork(idOf('failed'), { fromStep: 'call' });
    await runtime.resume(idOf('failed'));
    for (const id of [fork.id, idOf('failed')])
      expect((await runtime.result(id)).output).toEqual([[1], 1, 'done']);
  });
});

test('a run of format 1 gets its secrets, hides them from now on, and loses them when it ends', async () => {
  const { runtime, database, finish } = await open('database');
  expect(JSON.stringify(await rawRecords(database))).toMatch('Bearer SECRET');
  expect(JSON.stringify([await runtime.events(idOf('secret')), await runtime.export()])).not.toMatch(
    'SECRET',
  );
  expect((await finish(idOf('secret'))).output).toBe(12);
  expect(JSON.stringify(await rawRecords(database))).not.toMatch('SECRET');
});
