import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRuntime, LogLevel, logger, setupServiceWorkerEnvironment } from '../../../../src/index.ts';
import { UNFINISHED } from '../../../../src/store/status.ts';
import { cuttableDatabase } from '../../../support/cutting.js';
import { eventually } from '../../../support/eventually.js';
import { seeded } from '../../../support/property.js';
import { rawRecords, register } from '../../../support/runtime.js';
import { PROPERTY } from '../../../support/tags.js';

logger.setLogLevel(LogLevel.ERROR);

/** Lets `act` send its starts until all is quiet. They have keys, so a later life can send them again. */
async function live(runtime, act) {
  await act(runtime);
  for (;;) {
    const [run] = (await runtime.list({ status: UNFINISHED, limit: 1, summary: true })).runs;
    if (!run) break;
    await runtime.result(run.id);
  }
  return runtime;
}

async function cutAt(write, act) {
  const line = cuttableDatabase(write);
  const first = createRuntime({ database: line.name });
  await Promise.race([line.whenCut, live(first, act).catch(() => line.whenCut)]);
  line.cut();
  await first.close();
  const { name } = await line.remains();
  const runtime = await live(createRuntime({ database: name }), act);
  const isLeftOver = ({ id: [, kind] }) => kind !== 'tag' && kind !== 'receipt';
  await eventually(async () => expect((await rawRecords(name)).attachments.filter(isLeftOver)).toEqual([]));
  const { runs } = await runtime.list();
  await runtime.close();
  return runs.reverse();
}

async function atEveryWrite(act, check) {
  const line = cuttableDatabase();
  await (await live(createRuntime({ database: line.name }), act)).close();
  expect(line.writes).toBeGreaterThan(2);
  for (const runs of await Promise.all(
    Array.from({ length: line.writes }, (_, index) => cutAt(index + 1, act)),
  ))
    check(runs);
}

const work = { name: 'work', functionName: 'work' };
const bindings = {
  work: async (input) => ({ output: input }),
  refuse: () => Promise.reject(new Error('refused')),
};

const rules = fc
  .tuple(
    fc.constantFrom(
      {},
      { limit: 1 },
      { limit: 2 },
      { limit: 1, onLimit: 'replace' },
      { limit: 1, onLimit: 'skip' },
    ),
    fc.constantFrom({}, { debounce: 20 }, { gather: { max: 2, within: 30 } }),
  )
  .map(([limit, collecting]) => ({ key: '.key', ...limit, ...collecting }))
  .filter(({ limit, debounce, gather, onLimit }) => (limit || debounce || gather) && !(gather && onLimit));

test(
  'at whichever write starts are cut off, no input is lost or taken twice, and the limit holds',
  PROPERTY,
  () =>
    fc.assert(
      fc.asyncProperty(
        rules,
        fc.array(fc.constantFrom('a', 'a', 'b'), { minLength: 3, maxLength: 5 }),
        async (runs, keys) => {
          const path = register({ runs, steps: [work] }, bindings);
          const inputs = keys.map((key, n) => ({ key, n }));
          const act = async (runtime) => {
            for (const input of inputs) await runtime.start(path, input, { idempotencyKey: `${input.n}` });
          };
          await atEveryWrite(act, (all) => {
            for (const key of new Set(keys)) {
              const lane = all.filter(({ tags }) => tags.includes(key));
              const [sent, taken] = [
                inputs.filter((input) => input.key === key),
                lane.flatMap(({ input }) => input),
              ];
              const keepsAll = runs.onLimit !== 'skip' && !runs.debounce;
              expect(taken).toEqual(
                keepsAll ? sent : sent.filter(({ n }) => taken.some((input) => input.n === n)),
              );
              if (runs.onLimit !== 'skip')
                expect(lane.at(-1).output).toEqual(runs.gather ? lane.at(-1).input : sent.at(-1));
              if (runs.onLimit !== 'replace')
                expect(lane.filter(({ status }) => status !== 'completed')).toEqual([]);
              const begun = lane.filter(({ startedAt }) => startedAt);
              for (const { startedAt: time } of begun)
                expect(
                  begun.filter(({ startedAt, endedAt }) => startedAt <= time && time < endedAt).length,
                ).toBeLessThanOrEqual(runs.limit ?? Infinity);
            }
          });
        },
      ),
      { ...seeded(10), endOnFailure: true },
    ),
);

const kid = (path, more, wait) => ({ name: 'kid', child: { path, wait }, ...more });
const [working, failing, waiting, nested] = ['working', 'failing', 'waiting', 'nested'];
const CHILDREN = {
  working: { steps: [work] },
  failing: { steps: [{ name: 'refuse', functionName: 'refuse' }] },
  waiting: { steps: [{ name: 'gate', waitFor: { signal: 'never' } }] },
  nested: { steps: [kid(working)] },
};

test.each([
  ['one child', kid(working), 'completed', ['completed']],
  ['a child that lives on alone', kid(working, {}, false), 'completed', ['completed']],
  ['a child of a child', kid(nested), 'completed', ['completed', 'completed']],
  [
    'a child for each element',
    { name: 'each', foreach: { items: '[1, 2]', concurrency: 2, step: kid(working) } },
    'completed',
    ['completed', 'completed'],
  ],
  [
    'a child for each attempt',
    kid(failing, { retry: { attempts: 2, delay: 1 } }),
    'failed',
    ['failed', 'failed'],
  ],
  [
    'a child beside one that fails',
    { name: 'both', parallel: [kid(waiting), { ...kid(failing), name: 'other' }] },
    'failed',
    ['cancelled', 'failed'],
  ],
])('%s starts exactly once, at whichever write it is cut off', (_name, step, status, children) => {
  setupServiceWorkerEnvironment(CHILDREN, { bindings });
  const path = register({ steps: [step] });
  return atEveryWrite(
    (runtime) => runtime.start(path, 1, { idempotencyKey: 'once' }),
    (runs) => expect(runs.map((run) => run.status)).toEqual([status, ...children]),
  );
});
