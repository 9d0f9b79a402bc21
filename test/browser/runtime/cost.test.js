import { expect, test } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../src/index.ts';
import { estimateSize } from '../../../src/values/portions.ts';
import { stoppedAt } from '../../support/cutting.js';
import { newDatabase, newRuntime, rawRecords, register, spy } from '../../support/runtime.js';
import { LONG } from '../../support/tags.js';

logger.setLogLevel(LogLevel.ERROR);

/** The weight of all that IndexedDB is given during the work. */
async function written(work) {
  const writes = [spy(IDBObjectStore.prototype, 'add'), spy(IDBObjectStore.prototype, 'put')];
  for (const watcher of writes) watcher.mockClear();
  await work();
  return estimateSize(writes.map(({ mock }) => mock.calls));
}

/** The weight of all that IndexedDB gives during the work. */
async function read(work) {
  const { get } = Object.getOwnPropertyDescriptor(IDBRequest.prototype, 'result');
  const results = new Set();
  const spied = spy(IDBRequest.prototype, 'result', 'get').mockImplementation(function () {
    const result = get.call(this);
    if (!(result instanceof IDBDatabase)) results.add(result instanceof IDBCursor ? result.value : result);
    return result;
  });
  await work();
  spied.mockRestore();
  return estimateSize(results);
}

const item = '"item number " + $.run.iteration';
const full = (length) => Array.from({ length }, (_, index) => `item number ${index}`);

test.each([
  ['a text in $context', () => '', `$.context.all += ${item}`],
  ['a list in $context', () => [], `$.context.all.push(${item})`],
  ['a copied list in $context', () => [], `$.context.all = [${item}, ...$.context.all]`],
  ['a Set in $context', () => new Set(), `$.context.all.add(${item}); 0`],
  ['a Map in $context', () => new Map(), `$.context.all.set(${item}, {}); 0`],
  ['a shrinking list in $context', full, '$.context.all.shift()'],
  [
    'a shrinking text in $context',
    (length) => full(length).join(),
    '$.context.all = $.context.all.slice(10)',
  ],
  ['a shrinking Set in $context', (length) => new Set(full(length)), `$.context.all.delete(${item})`],
  ['a text as the output', () => '', `^ + ${item}`],
  ['a list as the output', () => [], `[...^, { name: ${item} }]`],
  [
    'a list inside the output',
    () => ({ list: [] }),
    `({ page: $.run.iteration, list: [...^.list, ${item}] })`,
  ],
  ['a Set as the output', () => new Set(), `new Set([...^, ${item}])`],
  ['a Map as the output', () => new Map(), `new Map([...^, [${item}, 1]])`],
  ['a shrinking list as the output', full, '^.slice(1)'],
  ['an output that is changed in place', () => [], `^.push(${item}); ^`],
])('%s is stored in proportion to the passes', LONG, async (_name, first, template) => {
  const weightOf = (max) =>
    written(async () => {
      const step = { template: `$.send(); ${template}` };
      const steps = [
        { name: 'init', condition: String(template.includes('context')), template: '$.context.all = ^' },
        { name: 'loop', repeat: { max, step } },
      ];
      expect((await newRuntime().run(register({ steps }, { send() {} }), first(max))).error).toBeUndefined();
    });
  expect((await weightOf(500)) / (await weightOf(50))).toBeLessThan(13);
});

test('each pass of a long loop shows its own output', async () => {
  const path = register(
    `steps: [{ name: loop, repeat: { max: 300, step: { template: '$.send(); [...^, ^.length]' } } }]`,
    { send() {} },
  );
  const runtime = newRuntime();
  const { steps } = await runtime.get((await runtime.run(path, [])).id);
  for (const pass of [300, 20, 299, 150]) expect(steps[pass].output).toEqual([...Array(pass).keys()]);
});

test.each([
  ['text', 'x'.repeat(1e6)],
  ['bytes', new Uint8Array(1e6)],
  ['a Blob', new Blob([new Uint8Array(1e6)])],
  ['records', { records: full(50_000) }],
])('%s that passes through five steps is stored once, and not read for a summary', async (_name, input) => {
  const steps = [1, 2, 3, 4, 5].map((number) => ({ name: `s${number}`, functionName: 'pass' }));
  const path = register({ chain: true, steps }, { pass: (output) => ({ output }) });
  const runtime = newRuntime();
  expect(await written(() => runtime.run(path, input))).toBeLessThan(1.1e6);
  const pure = await runtime.run(register('steps: [{ name: a, identity: true }]'), input);
  expect(await read(() => runtime.list({ summary: true }))).toBeLessThan(5000);
  const { input: _input, output, steps: _steps, context: _context, ...summary } = pure;
  expect([(await runtime.list({ summary: true })).runs[0], estimateSize(output)]).toEqual([
    summary,
    estimateSize(input),
  ]);
});

test.each([
  ['repeat', (max, step) => [{ name: 'loop', repeat: { max, step } }]],
  [
    'goto',
    (max, step) => [
      { ...step, name: 'a' },
      { name: 'b', condition: `$.run.iteration < ${max}`, goto: 'a' },
    ],
  ],
])('a wake reads no more after many passes of a %s than after few', LONG, async (_name, loop) => {
  const weightAfter = async (passes) => {
    const steps = [
      ...loop(passes, { template: '$.send(); $.context.n = ($.context.n ?? 0) + 1' }),
      { name: 'first', waitFor: { signal: 'go' } },
      { name: 'count', template: '$.report($.context.n)' },
      { name: 'second', waitFor: { signal: 'end' } },
    ];
    const { promise, resolve } = Promise.withResolvers();
    const { id, database } = await stoppedAt('waiting', register({ steps }, { send() {}, report: resolve }));
    const runtime = createRuntime({ database });
    const weight = await read(() => runtime.signal(id, 'go').then(() => promise));
    await runtime.signal(id, 'end');
    expect([await promise, (await runtime.result(id)).status]).toEqual([passes, 'completed']);
    expect((await rawRecords(database)).snapshots).toEqual([]);
    return weight;
  };
  await weightAfter(100);
  expect(await weightAfter(900)).toBeLessThan(25_000);
});

test(
  'a backlog of schedules is taken in portions, between which other calls get their turn',
  LONG,
  async () => {
    const [database, workflow] = [newDatabase(), register('steps: [{ name: a, identity: true }]')];
    const [source, runtime] = [newRuntime(), createRuntime({ database })];
    await source.schedules.set({ id: 'one', workflow, at: '2200-01-01' });
    const { schedules, ...data } = await source.export();
    const due = Array.from({ length: 1500 }, (_, index) => ({ ...schedules[0], id: `s${index}`, nextAt: 1 }));
    await runtime.import({ ...data, schedules: due });
    await runtime.run(workflow, 'unrelated');
    const count = async () =>
      (await rawRecords(database)).runs.filter(({ status }) => status === 'completed').length;
    expect(await count()).toBeLessThan(750);
    await expect.poll(count, { interval: 500 }).toBe(1501);
  },
);
