import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../src/index.ts';
import { cuttableDatabase } from '../support/cutting.js';
import { seeded } from '../support/property.js';
import { delay, register } from '../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant({}), weight: 3 }, arbitrary);
const merged = (...parts) => fc.tuple(...parts).map((objects) => Object.assign({}, ...objects));
const named = (steps) => steps.map((step, index) => ({ ...step, name: `s${index}` }));
const some = (step) => fc.array(step, { minLength: 1, maxLength: 3 }).map(named);

/** `isShared` says that steps run beside these, so that their order is open and `$context` cannot be read. */
function steps(depth, { isShared, mayFail }) {
  const ordered = (...choices) => (isShared ? [] : choices);
  const leaf = fc.constantFrom(
    { functionName: 'effect' },
    { functionName: 'effect', compensate: { name: 'undo', functionName: 'effect' } },
    { functionName: 'effect', compensate: { name: 'undo', functionName: 'flaky', retry: { delay: 1 } } },
    { functionName: 'flaky', retry: { attempts: 2, delay: 1 }, timeout: '1h' },
    { functionName: 'broken', onError: 'continue' },
    { template: '[^, Object.keys($.outputs)]' },
    { sleep: 2 },
    { waitFor: { signal: 'go' } },
    ...(mayFail ? [{ functionName: 'broken' }] : []),
    ...ordered(
      { template: '$.context.count = ($.context.count ?? 0) + 1; $.context.count' },
      { template: '$.context.list = $.context.list ?? []; $.context.list.push({ at: $.run.step }); 0' },
      {
        functionName: 'effect',
        inputTemplate: '$.context.count = ($.context.count ?? 0) + 10; ({...$.context})',
      },
      { functionName: 'effect', commit: true },
    ),
  );
  const guard = rarely(
    fc.constantFrom(
      { condition: 'false' },
      ...ordered({ condition: '!$.context.count', else: { name: 'other', functionName: 'effect' } }),
    ),
  );
  if (depth === 0) return merged(leaf, guard);
  const inner = steps(depth - 1, { isShared, mayFail });
  const shared = steps(depth - 1, { isShared: true, mayFail: mayFail === 'anywhere' && mayFail });
  const withDependency = (list) =>
    list.map((step, index) => (index === 2 ? { ...step, dependsOn: 's0' } : step));
  const again = { name: 'again', condition: '$.run.iteration < 2', goto: 's0' };
  const composite = fc.oneof(
    fc.record({ steps: some(inner), chain: fc.boolean() }),
    some(inner).map((list) => ({ steps: [...list, again] })),
    some(inner).map((list) => ({ steps: list, retry: { attempts: 2, delay: 1 } })),
    some(inner).map((list) => ({ steps: list, onError: 'continue' })),
    some(inner).map((list) => ({ externalWorkflow: { path: register({ steps: list }) } })),
    some(shared).map((list) => ({ parallel: withDependency(list) })),
    some(shared).map((list) => ({ steps: list, inputTemplate: '[1, 2]', loopOverInput: true })),
    shared.map((step) => ({ foreach: { items: '[1, 2, 3]', concurrency: 2, step } })),
    inner.map((step) => ({ foreach: { items: '[1, 2]', step } })),
    inner.map((step) => ({ repeat: { until: '$.run.iteration === 2', step } })),
    fc
      .tuple(inner, inner)
      .map(([a, b]) => ({ switch: { on: isShared ? '1' : '$.context.count', cases: { 1: a }, default: b } })),
  );
  return merged(fc.oneof(leaf, { arbitrary: composite, weight: 2 }), guard);
}

const workflows = (mayFail) =>
  fc.noBias(some(steps(2, { isShared: false, mayFail }))).map((list) => ({
    steps: [...list, { name: 'last', template: '[$.outputs, $.context]' }],
    onFailure: { functionName: 'effect' },
  }));

/** A worker's life. The host logs each effect, and does nothing more once the worker is cut off. */
function live(database, isCut = () => false) {
  const effects = [];
  const effect = async (input, { run }) => {
    if (!isCut())
      effects.push({
        key: run.key.slice(run.id.length + 1).replace(/\+\d+$/, ''),
        input: JSON.stringify(input),
      });
    await delay(0);
    return { output: `${run.step} ${JSON.stringify(input)?.length}` };
  };
  const failing = (fails) => async (input, bindings) => {
    const result = await effect(input, bindings);
    if (fails(bindings.run)) throw Object.assign(new Error('refused'), { code: 'E_HOST', status: 409 });
    return result;
  };
  const creationTimeBindings = {
    effect,
    flaky: failing(({ attempt }) => attempt < 2),
    broken: failing(() => true),
  };
  const runtime = createRuntime({ database, workflowOptions: { creationTimeBindings } });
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

const essence = ({ status, output, error }) => ({ status, output, error });
const texts = (effects) => effects.map(({ key, input }) => `${key} ${input}`);
const keyOf = (path) => path.replace(/#\d+/g, '');

async function cutAt(write, path) {
  const line = cuttableDatabase(write);
  const first = live(line.name, () => line.isCut);
  const ended = first.runtime.start(path, { n: 1 }).then(({ id }) => first.finish(id));
  await Promise.race([line.whenCut, ended.catch(() => line.whenCut)]);
  line.cut();
  const { name, events, runs } = await line.remains();
  const second = live(name);
  return {
    runtime: second.runtime,
    run: await second.finish(runs[0].id),
    stored: events,
    before: first.effects,
    after: second.effects,
  };
}

async function check(mayFail, compare, runs) {
  let cuts = 0;
  const property = fc.asyncProperty(workflows(mayFail), async (workflow) => {
    const path = register(workflow);
    const line = cuttableDatabase();
    const whole = live(line.name);
    const expected = await whole.finish((await whole.runtime.start(path, { n: 1 })).id);
    // The first write stores the run. Before it, nothing was acknowledged.
    const writes = Array.from({ length: line.writes - 1 }, (_, index) => index + 2);
    cuts += writes.length;
    for (const cut of await Promise.all(writes.map((write) => cutAt(write, path))))
      await compare(cut, expected, whole.effects);
  });
  await fc.assert(property, { ...seeded(runs), endOnFailure: true });
  expect(cuts).toBeGreaterThan(runs * 4);
}

test('a run that is cut off at any write ends as it would have, and repeats only what was in flight', () =>
  check(
    'in order',
    async ({ runtime, run, stored, before, after }, expected, effects) => {
      expect(essence(run)).toEqual(essence(expected));
      expect(new Set(texts([...before, ...after]))).toEqual(new Set(texts(effects)));
      // Each stored end of an attempt stands for an effect that must not come again.
      const left = effects.map(({ key }) => key);
      const reachedHost = new Set(
        stored
          .filter(({ type, payload }) => type === 'step.started' && !payload.isElse)
          .map(({ payload }) => payload.path),
      );
      for (const { type, payload } of stored) {
        const isEnd =
          ['step.completed', 'step.failed', 'step.retrying'].includes(type) && reachedHost.has(payload.path);
        if (isEnd && left.includes(keyOf(payload.path))) left.splice(left.indexOf(keyOf(payload.path)), 1);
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
    30,
  ));

test('where a failure races with other steps, whatever finished is still undone', () =>
  check(
    'anywhere',
    ({ run, before, after }, expected) => {
      expect(run.status).toBe(expected.status);
      const keys = new Set([...before, ...after].map(({ key }) => key));
      const undoable = new Set(
        expected.steps.flatMap(({ path }) => (path.endsWith('!undo') ? keyOf(path).slice(0, -5) : [])),
      );
      const open = [...keys].filter((key) => undoable.has(key) && !keys.has(`${key}!undo`));
      expect(open).toEqual([]);
    },
    25,
  ));
