import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { registry } from '../../../../src/workflow/files/registry.ts';
import { cuttableDatabase } from '../../../support/cutting.js';
import { Engine } from '../../../support/engine.js';
import { seeded } from '../../../support/property.js';
import { host, longLoops, withoutSignals, workflows } from '../../../support/random-workflows.js';
import { register } from '../../../support/runtime.js';
import { LONG, PROPERTY } from '../../../support/tags.js';
import { zoo } from '../../../support/zoo.js';

// Each test opens hundreds of databases, which takes a busy machine over a minute.
if (!import.meta.env.RUNS) vi.setConfig({ testTimeout: 240_000 });

logger.setLogLevel(LogLevel.ERROR);

/** A worker's life. */
function live(database, isCut) {
  const { effects, bindings } = host(isCut);
  const runtime = createRuntime({ database, workflowOptions: { creationTimeBindings: bindings } });
  const finish = async (id) => {
    // The news of a wait that was answered before the cut gets an answer too, which is one to spare.
    for await (const { type, payload } of runtime.watch(id)) {
      if (type === 'step.waiting' && payload.signal)
        await runtime.signal(id, 'go', 'signalled').catch(() => {});
    }
    return runtime.result(id);
  };
  return { runtime, effects, finish };
}

async function inMemory(workflow) {
  const { effects, bindings } = host(undefined, async () => 'signalled');
  const path = register(withoutSignals(workflow, (file) => registry.files.get(file).content));
  const engine = await Engine.createFromRegisteredWorkflow(path, { creationTimeBindings: bindings });
  const ending = await engine.execute({ zoo: zoo() }).then(
    ({ output }) => ({ status: 'completed', output }),
    (error) => ({ status: 'failed', error }),
  );
  return { ...ending, effects };
}

const essence = ({ status, output, error }) => [
  status,
  output,
  error?.message,
  error?.status,
  error?.stepName,
];
const texts = (effects) => effects.map(({ key, input }) => `${key} ${input}`);
const keyOf = (path) => path.replace(/#\d+/g, '');

async function cutAt(write, path) {
  const line = cuttableDatabase(write);
  const first = live(line.name, () => line.isCut);
  const ended = first.runtime.start(path, { zoo: zoo() }).then(({ id }) => first.finish(id));
  await Promise.race([line.whenCut, ended.catch(() => line.whenCut)]);
  line.cut();
  const { name, events, runs, snapshots } = await line.remains();
  const second = live(name);
  return {
    runtime: second.runtime,
    run: await second.finish(runs[0].id),
    stored: events,
    snapshots,
    before: first.effects,
    after: second.effects,
  };
}

async function check(arbitrary, compare, settings, mostCuts = Infinity) {
  let cuts = 0;
  const property = fc.asyncProperty(arbitrary, async (workflow) => {
    const path = register(workflow);
    const line = cuttableDatabase();
    const whole = live(line.name);
    const expected = await whole.finish((await whole.runtime.start(path, { zoo: zoo() })).id);
    // The first write stores the run. Before it, nothing was acknowledged.
    const writes = Array.from({ length: line.writes - 1 }, (_, index) => index + 2);
    const chosen = writes.filter((write) => write % Math.max(Math.ceil(writes.length / mostCuts), 1) === 0);
    cuts += chosen.length;
    const engine = await inMemory(workflow);
    expect(engine.error?.message ?? 'refused').toBe('refused');
    for (const cut of await Promise.all(chosen.map((write) => cutAt(write, path))))
      await compare(cut, expected, whole.effects, engine);
  });
  await fc.assert(property, { ...settings, endOnFailure: true });
  expect(cuts).toBeGreaterThan(settings.numRuns * 4);
}

test(
  'a run that is cut off at any write ends as the engine does, and repeats only what was in flight',
  PROPERTY,
  () =>
    check(
      workflows('in order'),
      async ({ runtime, run, stored, before, after }, expected, effects, engine) => {
        expect(essence(expected)).toEqual(essence(engine));
        expect(essence(run)).toEqual(essence(engine));
        expect(texts(effects).sort()).toEqual(texts(engine.effects).sort());
        expect(new Set(texts([...before, ...after]))).toEqual(new Set(texts(effects)));
        // Each stored end of an attempt stands for an effect that must not come again.
        const left = effects.map(({ key }) => key);
        const reachedHost = new Set(
          stored
            .filter(({ type, payload }) => type === 'step.started' && !payload.isElse)
            .map(({ payload }) => payload.path),
        );
        const caught = new Set();
        for (const { type, payload } of stored) {
          const isEnd =
            ['step.completed', 'step.failed', 'step.retrying', 'step.caught', 'step.settled'].includes(
              type,
            ) && reachedHost.has(payload.path);
          const key = isEnd && [keyOf(payload.path), payload.call].filter(Boolean).join(' ');
          // The attempt of a step that was caught had ended before.
          const isCaught = caught.has(payload.path) && type !== 'step.caught';
          if (type === 'step.caught') caught.add(payload.path);
          if (left.includes(key) && !isCaught) left.splice(left.indexOf(key), 1);
        }
        expect(after.map(({ key }) => key).sort()).toEqual(left.sort());
        const pathsOf = (isWanted) => run.steps.filter(isWanted).map(({ path }) => path);
        const undone = pathsOf(({ path }) => path.endsWith('!undo')).map((path) =>
          path.slice(0, -'!undo'.length),
        );
        const events = await runtime.events(run.id);
        const finished = events
          .filter(({ type }) => type === 'step.completed')
          .map(({ payload }) => payload.path);
        expect(undone).toEqual(finished.filter((path) => undone.includes(path)).reverse());
      },
      seeded(30, 4),
    ),
);

test('where a failure races with other steps, whatever finished is still undone', PROPERTY, () =>
  check(
    workflows('anywhere'),
    ({ run, before, after }, expected) => {
      expect(run.status).toBe(expected.status);
      const keys = new Set([...before, ...after].map(({ key }) => key));
      const undoable = new Set(
        expected.steps.flatMap(({ path }) => (path.endsWith('!undo') ? keyOf(path).slice(0, -5) : [])),
      );
      const open = [...keys].filter((key) => undoable.has(key) && !keys.has(`${key}!undo`));
      expect(open).toEqual([]);
    },
    seeded(25, 3),
  ),
);

test('a long loop that goes on from a snapshot ends as the engine does', LONG, async () => {
  let fromSnapshots = 0;
  const compare = ({ run, snapshots, before, after }, _expected, _effects, engine) => {
    fromSnapshots += snapshots.length;
    expect(essence(run)).toEqual(essence(engine));
    expect(new Set(texts([...before, ...after]))).toEqual(new Set(texts(engine.effects)));
  };
  await check(longLoops(160), compare, seeded(4), 6);
  expect(fromSnapshots).toBeGreaterThan(3);
});
