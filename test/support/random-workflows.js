import fc from 'fast-check';
import { delay, register } from './runtime.js';
import { fingerprint, shortFingerprint, zoo } from './zoo.js';

const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant({}), weight: 3 }, arbitrary);
const merged = (...parts) => fc.tuple(...parts).map((objects) => Object.assign({}, ...objects));
const named = (steps) => steps.map((step, index) => ({ ...step, name: `s${index}` }));
const some = (step) => fc.array(step, { minLength: 1, maxLength: 3 }).map(named);

/** Statements that change the zoo `z` in place. Each shows if it is lost, and if it is made twice. */
const CHANGES = [
  'z.list.push({ at: z.n })',
  'z.list.push(z.list.shift())',
  'z.list.reverse()',
  'Array.prototype.push.call(z.list, z.n)',
  'z.list = [z.n, ...z.list]',
  'z.twice.n += 1',
  'z.text += z.n',
  'z.text = z.text.slice(1)',
  'z.map.set(z.n, z.twice); z.map.delete("a")',
  '[z.n].forEach(z.set.add, z.set)',
  'z.date.setTime(z.date.getTime() + 1)',
  'z.pattern.test("aaaaaaaaaaaaaaaaaaaa")',
  'z.bytes[9] += 1',
  'z.view.setUint8(2, z.view.getUint8(2) + 1)',
  'z.blob = $.blobOf(z.n)',
  'z.odd[5][1] = z.n',
  'Object.assign($.context, z.keys)',
  '$.moveFirstKey(z.keys)',
  'z.bare[z.n] = 1',
  'z.failure.tags.n = z.n',
  'z.made = $.pointOf(z.n)',
  'z.locked = Object.freeze({ n: z.n })',
  '$.context.kept = z.list; $.context.kept.push(0)',
  '$.setContext("set", z.n)',
  'Object.assign($.outputs, { extra: z.n })',
];

const change = fc
  .tuple(
    fc.constantFrom('$.context.zoo', '$.outputs.zoo', '$.originalInput.zoo'),
    fc.constantFrom(...CHANGES),
  )
  .map(([target, statements]) => `let z = ${target}; z.n += 1; ${statements};`);

/** Steps that run side by side do so in no fixed order, so they only count. */
const count = fc.constant('$.context.shared.n += 1;');

/** Each workflow, an included one too, begins by putting a zoo into its outputs and its context. */
const SETUP = [
  { name: 'zoo', functionName: 'zoo' },
  { name: 'setup', template: '$.context.zoo = $.zoo(); $.context.shared = { n: 0 }; 0' },
];
const LAST = { name: 'last', template: 'await $.fingerprint([$.outputs, $.context, $.originalInput])' };

/** `isShared` says that steps run beside these, so that their order is open and `$context` cannot be read. */
function steps(depth, { isShared, mayFail }) {
  const ordered = (...choices) => (isShared ? [] : choices);
  const changing = (make) => (isShared ? count : change).map(make);
  const fixed = fc.constantFrom(
    { functionName: 'effect' },
    { functionName: 'effect', compensate: { name: 'undo', functionName: 'effect' } },
    { functionName: 'effect', compensate: { name: 'undo', functionName: 'flaky', retry: { delay: 1 } } },
    { functionName: 'flaky', retry: { attempts: 2, delay: 1 }, timeout: '1h' },
    { functionName: 'broken', onError: 'continue' },
    { functionName: 'counting' },
    { functionName: 'broken', catch: { inputTemplate: '[^, $.run.error.details]', functionName: 'effect' } },
    {
      functionName: 'broken',
      retry: { delay: 1, factor: 1.5, jitter: 1 },
      compensate: { name: 'undo', functionName: 'effect' },
      catch: { template: '$.run.error.path' },
    },
    { functionName: 'broken', onError: 'continue', catch: { condition: 'false', identity: true } },
    { functionName: 'final', retry: { delay: 1 }, onError: 'continue' },
    { functionName: 'asking' },
    { functionName: 'askingTwice', retry: { delay: 1 } },
    { sleep: 2 },
    { waitFor: { signal: 'go', promptTemplate: '"Step " + $.run.step' } },
    { waitFor: { signal: 'go' } },
    ...(mayFail ? [{ functionName: 'broken' }] : []),
    ...ordered(
      { template: '[^, Object.keys($.outputs)]' },
      { template: '$.context.zoo.list' },
      { functionName: 'meddling' },
      {
        inputTemplate: '[1]',
        loopOverInput: true,
        functionName: 'broken',
        catch: { functionName: 'effect' },
      },
      { functionName: 'effect', commit: true },
      { inputTemplate: '[1]', loopOverInput: true, functionName: 'broken' },
    ),
  );
  const leaf = fc.oneof(
    { arbitrary: fixed, weight: 5 },
    changing((code) => ({ template: `${code} 0` })),
    changing((code) => ({ template: `${code} await $.effect(1, $)` })),
    changing((code) => ({ template: `await $.effect(1, $); ${code} await $.pause(); 0` })),
    changing((code) => ({ template: `${code} $.doThrow("no")`, onError: 'continue' })),
    changing((code) => ({ inputTemplate: `${code} 1`, functionName: 'effect' })),
    changing((code) => ({
      functionName: 'flaky',
      retry: { delay: 1, when: `${code} await $.pause(); true` },
    })),
    changing((code) => ({
      inputTemplate: `${code} ({ call: $.pause })`,
      template: `${code} $.doThrow("no")`,
      catch: { template: `${code} await ^.call(); await $.effect($.run.error.message, $)` },
    })),
    changing((code) => ({ sleep: { until: `${code} Date.now() + 2` } })),
    changing((code) => ({ foreach: { items: '[1, 2, 3]', step: { template: `${code} ^` } } })),
    changing((code) => ({
      inputTemplate: '[1, 2]',
      type: 'batch',
      batches: [{ key: 'k', map: `${code} await $.pause(); .` }],
    })),
  );
  const guard = rarely(
    fc.oneof(
      fc.constant({ condition: 'false' }),
      changing((code) => ({ condition: `${code} await $.pause(); true` })),
      changing((code) => ({ condition: `${code} false`, else: { name: 'other', functionName: 'effect' } })),
    ),
  );
  if (depth === 0) return merged(leaf, guard);
  const inner = steps(depth - 1, { isShared, mayFail });
  const shared = steps(depth - 1, { isShared: true, mayFail: mayFail === 'anywhere' && mayFail });
  const around = (step, make) =>
    fc.tuple(step, isShared ? count : change).map(([one, code]) => make(one, code));
  const withDependency = (list) =>
    list.map((step, index) => (index === 2 ? { ...step, dependsOn: 's0' } : step));
  const again = { name: 'again', condition: '$.run.iteration < 2', goto: 's0' };
  const included = (list) => ({
    inputTemplate: isShared ? '0' : '{ zoo: $.context.zoo }',
    externalWorkflow: { path: register({ steps: [...SETUP, ...list, LAST] }) },
  });
  const composite = fc.oneof(
    fc.record({ steps: some(inner), chain: fc.boolean() }),
    around(some(inner), (list, code) => ({ inputTemplate: `${code} ({ n: 1 })`, steps: list })),
    around(some(inner), (list, code) => ({
      inputTemplate: `${code} ({ call: $.pause, n: $.context.shared.n })`,
      steps: [
        { name: 'inner', inputTemplate: '0', steps: list },
        { name: 'use', template: `await ^.call(); ${isShared ? 0 : '^.n'}` },
      ],
    })),
    some(inner).map((list) => ({ steps: [...list, again] })),
    some(inner).map((list) => ({ steps: list, retry: { attempts: 2, delay: 1 } })),
    some(inner).map((list) => ({ steps: list, onError: 'continue' })),
    fc
      .tuple(some(inner), inner)
      .map(([list, step]) => ({ steps: [...list, { name: 'bad', functionName: 'broken' }], catch: step })),
    some(inner).map(included),
    some(shared).map((list) => ({ parallel: withDependency(list) })),
    some(shared).map((list) => ({
      steps: list,
      inputTemplate: '[1, 2]',
      loopOverInput: true,
      loopCondition: '$.context.shared.n += 1; true',
    })),
    shared.map((step) => ({ foreach: { items: '[1, 2, 3]', concurrency: 2, step } })),
    around(inner, (step, code) => ({ foreach: { items: `${code} [1, 2]`, step } })),
    around(inner, (step, code) => ({ repeat: { until: `${code} $.run.iteration === 2`, step } })),
    around(inner, (step, code) => ({
      switch: { on: `${code} 1`, cases: { 1: step }, default: { sleep: 1 } },
    })),
    ...ordered(
      inner.map((step) => ({
        foreach: {
          items: '$.context.queue = [1, 2, 3]; $.context.queue',
          step: { steps: named([{ template: '$.context.queue.shift(); ^' }, step, { identity: true }]) },
        },
      })),
    ),
  );
  return merged(fc.oneof(leaf, { arbitrary: composite, weight: 2 }), guard);
}

const whole = (list, compensation) => ({
  compensation,
  defaults: { timeout: '1h' },
  steps: [...SETUP, ...list, LAST],
  onFailure: { inputTemplate: '[$.context, ^]', functionName: 'effect' },
});

/** Nested workflows that change values in place from every position of a template. */
export const workflows = (mayFail) =>
  fc
    .noBias(fc.tuple(some(steps(2, { isShared: false, mayFail })), fc.constantFrom('sequential', 'parallel')))
    .map(([list, compensation]) => whole(list, compensation));

/** Each kind of loop, with enough passes for snapshots. */
export function longLoops(passes) {
  const [own, shared] = [false, true].map((isShared) =>
    some(steps(0, { isShared, mayFail: false }))
      .filter((list) => !list.some((step) => step.compensate || step.commit))
      .map((list) => [...list, { name: 'call', functionName: 'effect' }]),
  );
  const items = `Array.from({ length: ${passes} }).map(function(_, index) { ({ index: index }) })`;
  const again = { name: 'again', condition: `$.run.iteration < ${passes}`, goto: 's0' };
  const loops = fc.oneof(
    own.map((list) => ({ repeat: { max: passes, step: { steps: list } } })),
    own.map((list) => ({ foreach: { items, step: { steps: list } } })),
    own.map((list) => ({ steps: [...list, again] })),
    own.map((list) => ({ repeat: { max: 2, step: { repeat: { max: passes / 2, step: { steps: list } } } } })),
    shared.map((list) => ({ foreach: { items, concurrency: 3, step: { steps: list } } })),
    shared.map((list) => ({ inputTemplate: items, loopOverInput: true, steps: list })),
  );
  return fc.noBias(loops).map((loop) => whole(named([loop, { sleep: 1 }, { functionName: 'effect' }])));
}

/** The same for `engine.execute`, which takes no signals. */
export function withoutSignals(workflow, read) {
  return JSON.parse(JSON.stringify(workflow), (key, value) => {
    if (key === 'externalWorkflow') return { path: register(withoutSignals(read(value.path), read)) };
    if (!value?.waitFor) return value;
    const { waitFor: _signal, ...step } = value;
    return { ...step, template: 'await $.pause(); "signalled"' };
  });
}

class Point {
  constructor(x) {
    this.x = x;
  }
}

/** The host of those workflows. It logs each effect, and no more once its worker is cut off. */
export function host(isCut = () => false, ask = (run) => run.waitFor('go')) {
  const effects = [];
  const effect = async (input, { run }) => {
    const entry = { key: run.key.slice(run.id.length + 1).replace(/\+\d+$/, '') };
    if (!isCut()) effects.push(entry);
    entry.input = await shortFingerprint(input);
    await delay(0);
    return { output: `${run.step} ${entry.input}` };
  };
  const effectOnce = (name, input, { run }) =>
    run.once(name, () =>
      effect(input, { run: { ...run, key: `${run.key.replace(/\+\d+$/, '')} once:${name}:1` } }),
    );
  const failing = (fails) => async (input, bindings) => {
    const result = await effect(input, bindings);
    if (!fails(bindings.run)) return result;
    throw Object.assign(new Error('refused'), { code: 'E_HOST', status: 409, tags: { kind: 'input' } });
  };
  const bindings = {
    effect,
    zoo,
    fingerprint,
    flaky: failing(({ attempt }) => attempt < 2),
    broken: failing(() => true),
    final: (input, all) =>
      bindings.broken(input, all).catch((error) => ({ error: Object.assign(error, { retryable: false }) })),
    async asking(input, all) {
      all.context.shared.n++;
      const kept = await effectOnce('first', input, all);
      kept.output += await ask(all.run);
      all.context.shared.n++;
      return [kept, await effectOnce('second', kept, all)];
    },
    async askingTwice(input, all) {
      const answers = await Promise.all([ask(all.run), effectOnce('first', input, all), ask(all.run)]);
      if (all.run.attempt < 2) throw Object.assign(new Error('refused'), { statusCode: 429, retryAfter: 2 });
      return [answers, all.run.error.status];
    },
    pause: function pause() {
      return delay(0);
    },
    blobOf: (number) => new Blob([String(number).padStart(4)]),
    pointOf: (x) => new Point(x),
    moveFirstKey(object) {
      const [[key, value]] = Object.entries(object);
      delete object[key];
      Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
    },
    async counting(input, all) {
      all.context.shared.n++;
      await delay(0);
      all.context.shared.n++;
      return effect(input, all);
    },
    async meddling(input, all) {
      all.originalInput.zoo.list.push(all.outputs.zoo.n++);
      const result = await effect(input, all);
      all.context.zoo.set.add(all.context.zoo.set.size + 1);
      return result;
    },
  };
  return { effects, bindings };
}
