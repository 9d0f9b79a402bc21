import { expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { cuttableDatabase } from '../../../support/cutting.js';
import { eventually } from '../../../support/eventually.js';
import { delay, hang, register } from '../../../support/runtime.js';
import { LONG } from '../../../support/tags.js';

logger.setLogLevel(LogLevel.ERROR);

/** Starts a new worker whenever `stop` has cut one off, until all the runs have ended. */
async function throughStops(starts, makeBindings) {
  let line = cuttableDatabase();
  let ids;
  for (let stops = 0; ; stops++) {
    const own = line;
    const workflowOptions = { creationTimeBindings: makeBindings(own) };
    const runtime = createRuntime({ database: own.name, workflowOptions });
    ids ??= await Promise.all(starts.map(async (path) => (await runtime.start(path)).id));
    const runs = await Promise.race([
      Promise.all(ids.map((id) => runtime.result(id))).catch(hang),
      own.whenCut,
    ]);
    if (runs) return { runs, stops };
    line = cuttableDatabase();
    await own.remains(line.name);
  }
}

test('of the runs that a hanging worker stops, only the one that hangs it fails', async () => {
  const undo = vi.fn();
  const order = register(
    'steps: [{ name: a, template: "1", compensate: { functionName: undo } }, { name: b, functionName: slow }]',
  );
  const culprit = register('steps: [{ name: a, functionName: freeze }]');
  const { runs } = await throughStops([culprit, ...Array(5).fill(order)], (line) => ({
    undo,
    slow: () => delay(100),
    freeze: () => delay(20).then(line.cut).then(hang),
  }));
  expect(runs.map(({ status, error }) => error?.code ?? status)).toEqual([
    'TOO_MANY_STOPS',
    ...Array(5).fill('completed'),
  ]);
  expect(undo).not.toHaveBeenCalled();
});

test('a group that gets further at each stop is no suspect', async () => {
  const path = register(`steps:
    - name: group
      retry: { attempts: 2, delay: 0, when: 'true' }
      steps:
        - { name: each, condition: '!$.context.hasFailed', foreach: { items: 'Array(12).fill(0)', step: { functionName: stopOnce } } }
        - { name: once, template: 'const failed = $.context.hasFailed; $.context.hasFailed = true; failed || $.doThrow("no")' }`);
  const seen = new Set();
  const { runs, stops } = await throughStops([path], (line) => ({
    stopOnce: (_input, { run }) =>
      seen.has(run.key) ? 0 : seen.add(run.key) && Promise.resolve(line.cut()).then(hang),
  }));
  expect([runs[0].error, stops]).toEqual([undefined, 12]);
});

test(
  'a suspect whose step takes long holds the next one up only for a while, and is not blamed for it',
  LONG,
  async () => {
    const call = vi.fn(hang);
    const path = register('steps: [{ name: a, functionName: call }]', { call });
    let line = cuttableDatabase();
    let runtime = createRuntime({ database: line.name });
    await Promise.all([runtime.start(path), runtime.start(path)]);
    for (const calls of [2, 4]) {
      await eventually(() => expect(call).toHaveBeenCalledTimes(calls));
      const next = cuttableDatabase();
      line.cut();
      await line.remains(next.name);
      line = next;
      runtime = createRuntime({ database: line.name });
    }
    await expect.poll(() => call.mock.calls.length).toBe(6);
    const lastTypes = await Promise.all(
      call.mock.calls.slice(4).map(async ([, { run }]) => (await runtime.events(run.id)).at(-1).type),
    );
    expect(lastTypes).toEqual(['run.cleared', 'run.interrupted']);
  },
);
