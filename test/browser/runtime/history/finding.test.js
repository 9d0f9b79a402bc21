import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRuntime } from '../../../../src/index.ts';
import { partsOf } from '../../../../src/runtime/assemble.ts';
import { listRuns } from '../../../../src/runtime/history/list.ts';
import { stoppedAt } from '../../../support/cutting.js';
import { eventually } from '../../../support/eventually.js';
import { seeded } from '../../../support/property.js';
import { newDatabase, newRuntime, reaches, refusal, register, spy } from '../../../support/runtime.js';
import { PROPERTY } from '../../../support/tags.js';

const gate = { name: 'gate', waitFor: { signal: 'go' } };
const echo = () => register({ steps: [{ name: 'echo', template: '^ === "fail" ? $.doThrow("no") : ^' }] });

test('any filters together give what filtering the whole list does, page by page', PROPERTY, async () => {
  const runtime = newRuntime();
  const parts = partsOf(runtime);
  const paths = [echo(), echo()];
  for (let n = 0; n < 60; n++) {
    const options = { tags: [`by3:${n % 3}`, `by5:${n % 5}`], ...(n % 7 === 0 && { delay: '1h' }) };
    await parts.starter[options.delay ? 'start' : 'run'](paths[n % 2], n % 11 < 3 ? 'fail' : n, options, {
      caller: n % 4 ? undefined : 'site',
    });
  }
  const { runs: all } = await runtime.list({ limit: 100, summary: true });
  const filters = fc.record(
    {
      workflow: fc.constantFrom(...paths),
      tag: fc.constantFrom('by3:0', 'by5:4', 'by3', 'none'),
      status: fc.subarray(['pending', 'failed', 'completed', 'paused']),
      caller: fc.constant('site'),
    },
    { requiredKeys: [] },
  );
  const property = fc.asyncProperty(filters, async ({ caller, ...filter }) => {
    const found = [];
    for (let page; !page || page.cursor; found.push(...page.runs))
      page = await listRuns(parts, { ...filter, limit: 4, summary: true, cursor: page?.cursor }, caller);
    const fits = (run) =>
      run.workflow === (filter.workflow ?? run.workflow) &&
      run.caller === (caller ?? run.caller) &&
      (filter.status?.includes(run.status) ?? true) &&
      (!filter.tag || run.tags.includes(filter.tag));
    expect(found).toEqual(all.filter(fits));
  });
  await fc.assert(property, seeded(80));
});

test('a rare tag or status is found without going through the other runs', async () => {
  const runtime = newRuntime();
  const path = echo();
  const rare = await runtime.run(path, 'fail', { tags: ['all', 'rare'] });
  await Promise.all(Array.from({ length: 300 }, () => runtime.run(path, 1, { tags: ['all'] })));
  const looks = spy(IDBCursor.prototype, 'key', 'get');
  for (const filter of [
    { tag: 'rare', workflow: path },
    { tag: 'all', status: ['failed', 'paused'] },
  ])
    expect((await runtime.list(filter)).runs).toEqual([rare]);
  expect(looks.mock.calls.length).toBeLessThan(60);
});

test.each([
  [{ tags: 'one' }, 'tags must be a list of at most 50 texts, but is "one"'],
  [{ tags: ['a', 1] }, 'tags[1] must be text of 1 to 1000 characters, but is 1'],
  [{ context: [] }, 'context must be a plain object, but is a list'],
  [{ context: { call() {} } }, /^The context cannot be stored/],
])('%o is refused', (options, message) =>
  expect(newRuntime().start(echo(), 1, options)).rejects.toThrow(message),
);

test('a run begins with the given context, and shows what its steps make of it', async () => {
  const count = { name: 'count', template: '$.context.cart.n = $.context.cart.n + 1' };
  const path = register({ steps: [count, gate, { ...count, name: 'again' }] });
  const context = { cart: { n: 1 }, since: new Date(5) };
  const runtime = newRuntime();
  const started = await runtime.start(path, null, { context });
  context.cart.n = 100;
  expect(started.context).toEqual({ cart: { n: 1 }, since: new Date(5) });
  expect((await reaches(runtime, started.id, 'waiting')).context.cart).toEqual({ n: 2 });
  const later = newRuntime();
  await later.import(await runtime.export());
  await later.signal(started.id, 'go');
  expect((await later.result(started.id)).context).toEqual({ cart: { n: 3 }, since: new Date(5) });
  expect((await later.list({ summary: true })).runs[0]).not.toHaveProperty('context');
});

test('the context hides what redact names, before and after the run has ended', async () => {
  const runtime = newRuntime({ redact: ['token'] });
  const path = register({ steps: [{ name: 'use', template: '$.context.n = $.context.token.length' }, gate] });
  const { id, context } = await runtime.start(path, null, { context: { token: 'a-secret' } });
  expect(context).toEqual({ token: '[Redacted]' });
  expect((await reaches(runtime, id, 'waiting')).context).toEqual({ token: '[Redacted]', n: 8 });
  await runtime.signal(id, 'go');
  expect((await runtime.result(id)).context).toEqual({ token: '[Redacted]', n: 8 });
});

test.each([
  ['completed', { identity: true }],
  ['failed', { template: '$.doThrow("stuck")' }],
  ['failed', { inputTemplate: '$.doThrow("stuck")', identity: true }],
  [undefined, undefined],
])('compensation is %s with %o', async (compensation, compensate) => {
  const steps = [
    { name: 'work', identity: true, compensate },
    { name: 'fail', template: '$.doThrow("no")' },
  ];
  const runtime = newRuntime();
  const run = await runtime.run(register({ steps, onFailure: { template: '$.doThrow("neither")' } }));
  expect([run.compensation, (await runtime.list({ summary: true })).runs[0].compensation]).toEqual([
    compensation,
    compensation,
  ]);
});

test('the options of cancel hold for a run that is not in memory', async () => {
  const path = register({ steps: [{ name: 'work', identity: true, compensate: { identity: true } }, gate] });
  const { id, database } = await stoppedAt('waiting', path);
  const runtime = createRuntime({ database });
  await runtime.cancel(id, { reason: 'Sold', compensate: false });
  const { error, steps } = await runtime.get(id);
  expect([error.message, steps.map((step) => step.path)]).toEqual(['Sold', ['work', 'gate']]);
});

test('watch() tells of a run that is deleted, by a call, by retention or by another runtime', async () => {
  const database = newDatabase();
  const [runtime, other] = [
    createRuntime({ database }),
    createRuntime({ database, retention: { maxRuns: 1 } }),
  ];
  const path = echo();
  const runs = [await runtime.run(path), await runtime.run(path, 'x'.repeat(20_000))];
  const deletions = [];
  const watching = (async () => {
    for await (const event of runtime.watch()) if (event.type === 'run.deleted') deletions.push(event);
  })();
  const { length: sequence } = await runtime.events(runs[0].id);
  await runtime.delete(runs[0].id);
  await other.run(path);
  await eventually(() => expect(deletions).toMatchObject(runs.map(({ id }) => ({ runId: id, sequence }))));
  await runtime.close();
  await watching.catch((error) => expect(error).toMatchObject(refusal('RUNTIME_CLOSED')));
});

test('callers of the pool have limits.runs and retention in common, also after a stop', async () => {
  const options = { database: newDatabase(), retention: { maxRuns: 2 } };
  const [waits, ends] = [register({ steps: [gate] }), echo()];
  const from = (runtime, how, path, caller, isPooled = true) =>
    partsOf(runtime).starter[how](path, 1, {}, { caller, isPooled, mostRuns: 2 });
  const first = createRuntime(options);
  await first.run(ends);
  for (const caller of ['a', 'b', 'c', 'd']) await from(first, 'run', ends, caller);
  await eventually(async () =>
    expect((await first.list()).runs.map(({ caller }) => caller)).toEqual(['d', 'c', undefined]),
  );
  for (const caller of ['a', 'b']) await from(first, 'start', waits, caller);
  await first.close();
  const second = createRuntime(options);
  await expect(from(second, 'start', waits, 'c')).rejects.toThrow(
    'All sites together have 2 unfinished runs',
  );
  await from(second, 'start', waits, 'named', false);
});
