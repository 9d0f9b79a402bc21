import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { stoppedAt } from '../../../support/cutting.js';
import { delay, hang, newRuntime, register } from '../../../support/runtime.js';
import { LONG } from '../../../support/tags.js';
import { fingerprint, zoo } from '../../../support/zoo.js';

logger.setLogLevel(LogLevel.ERROR);

const WAIT = '{ name: wait, waitFor: { signal: go } }';

/** The run, after it has waited in one worker and ended in another. */
async function afterStop(steps, input, bindings) {
  const { id, database } = await stoppedAt('waiting', register(`steps: [${steps}]`, bindings), input);
  const runtime = createRuntime({ database });
  await runtime.signal(id, 'go');
  return runtime.result(id);
}

describe('after a wait and a stop', () => {
  class Point {
    x = 1;
    get y() {
      return 2;
    }
  }
  const bindings = {
    blob: (text) => new Blob([text]),
    point: () => new Point(),
    getter: () =>
      Object.defineProperties({}, { now: { get: Math.random, enumerable: true }, hidden: { value: 1 } }),
    later: (input) => void setTimeout(() => input.push('late'), 0),
  };

  test.each(
    Object.entries({
      'an inputTemplate has changed an output': [
        `{ name: q, template: '[1, 2, 3]' }, { name: g, inputTemplate: $.outputs.q.shift(), steps: [${WAIT}] },
        { name: z, template: $.outputs.q }`,
        [2, 3],
      ],
      'the passes of a loop have': [
        `{ name: acc, template: '[]' },
        { name: each, foreach: { items: '[1, 2, 3]', step: { steps: [
          { name: add, template: $.outputs.acc.push(^) }, { name: w, condition: ^ === 3, waitFor: { signal: go } }] } } },
        { name: z, template: $.outputs.acc }`,
        [1, 2, 3],
      ],
      'a Blob has replaced one of its size': [
        `{ name: a, template: '$.context.part = $.blob("AAAA")' }, { name: b, template: '$.context.part = $.blob("BBBB")' },
        ${WAIT}, { name: z, template: await $.context.part.text() }`,
        'BBBB',
      ],
      'a key __proto__ is a key': [
        `{ name: a, template: 'Object.assign($.context, .prefs); 0' }, ${WAIT},
        { name: z, template: '[$.context.approved, Object.keys($.context)]' }`,
        [undefined, ['__proto__']],
      ],
      'two names are still one object': [
        `{ name: a, template: '$.context.list = []; $.context.list' }, ${WAIT},
        { name: z, template: '$.context.list.push(1); $.outputs.a' }`,
        [1],
      ],
      'an input that has passed its schema is not checked again': [
        `{ name: g, inputTemplate: '[1]', inputSchema: { minItems: 1 }, steps: [{ name: a, template: ^.pop() }, ${WAIT},
        { name: z, identity: true }] }`,
        [],
      ],
      'an input with a function in it has that, and its other values as they were': [
        `{ name: g, inputTemplate: '$.context.n = ($.context.n ?? 0) + 1; Object.assign($.outputs, { n: $.context.n }); ({ n: $.context.n, make: $.point, p: $.point() })',
        steps: [{ name: a, template: $.context.n += 10 }, ${WAIT}, { name: z, template: '[.n, ^.make().x, .p.y, $.context.n, $.outputs["n"]]' }] }`,
        [1, 1, 2, 11, 1],
      ],
      'what is converted was converted the first time too': [
        `{ name: a, template: '$.context.p = $.point(); $.getter()' },
        { name: b, template: '[$.context.p.y, $.outputs.a.hidden, $.outputs.a.now]' }, ${WAIT},
        { name: z, template: '[$.outputs.b[0], $.outputs.b[1], $.outputs.b[2] === $.outputs.a.now, $.context.p]' }`,
        [undefined, undefined, true, { x: 1 }],
      ],
    }),
  )('%s', async (_name, [steps, expected]) => {
    const run = await afterStop(steps, { prefs: JSON.parse('{"__proto__": {"approved": true}}') }, bindings);
    expect([run.error, run.output]).toEqual([undefined, expected]);
  });

  test('every kind of value is as it was, also by way of an export', async () => {
    const path = register(`steps: [${WAIT}, { name: z, template: await $.fingerprint(^) }]`, { fingerprint });
    const { id, database } = await stoppedAt('waiting', path, zoo());
    const copy = newRuntime();
    await copy.import(JSON.stringify(await createRuntime({ database }).export()));
    await copy.signal(id, 'go');
    expect((await copy.result(id)).output).toBe(await fingerprint(zoo()));
  });

  test('JSONata has changed the context, and handed a value to the host', async () => {
    const path = register(
      `{ templateType: jsonata, steps: [{ name: a, template: '($setContext("n", 1); $add(list); $each({ "m": 2 }, function($v, $k) { $setContext($k, $v) }))' },
      { name: b, template: '($f := $setContext(?, 3); $f("o"))' }, ${WAIT}, { name: z, template: '[$context, list]' }] }`,
      { add: (list) => void list.push(5) },
    );
    const { id, database } = await stoppedAt('waiting', path, { list: [4] });
    const runtime = createRuntime({ database });
    await runtime.signal(id, 'go');
    expect((await runtime.result(id)).output).toEqual([{ n: 1, m: 2, o: 3 }, 4, 5]);
  });

  test('what a loop put where it cannot be stored fails the step that uses it', async () => {
    const { error } = await afterStop(
      `{ name: each, foreach: { step: { steps: [{ name: a, template: 'let item = ^; item.make = $.point; 0' }, ${WAIT},
      { name: b, template: ^.make() }] } } }`,
      [{}],
      bindings,
    );
    expect(error).toMatchObject({ code: 'NOT_STORABLE', path: 'each[0]/step/b' });
  });

  test(
    'what the host changed after its step had ended is stored when the run leaves memory',
    LONG,
    async () => {
      const runtime = newRuntime();
      const path = register(
        `steps: [{ name: a, functionName: later }, ${WAIT}, { name: z, identity: true }]`,
        bindings,
      );
      const { id } = await runtime.start(path, []);
      await expect.poll(async () => (await runtime.events(id)).at(-1).type).toBe('value.changed');
      await runtime.signal(id, 'go');
      expect((await runtime.result(id)).output).toEqual(['late']);
    },
  );
});

describe('beside a step that has finished, one that was in flight makes its change once', () => {
  test.each([
    ['$.context.n += 1', '$.context.m = 5', { n: 1, list: [1, 2], m: 5 }],
    ['$.context.n += 1', '$.context.n += 10', { n: 11, list: [1, 2] }],
    ['$.context.list.push(3)', '$.context.list.shift()', { n: 0, list: [2, 3] }],
    ['$.context.list.shift()', '$.context.list.shift()', { n: 0, list: [] }],
    [
      '$.context.list = [...$.context.list, 3]',
      '$.context.list = [0, ...$.context.list]',
      { n: 0, list: [0, 1, 2, 3] },
    ],
    [
      '$.context.all = $.context.all ?? []; $.context.all.push(1)',
      '$.context.all.push(1)',
      { n: 0, list: [1, 2], all: [1, 1] },
    ],
    ['$.count($.context)', '$.context.n += 10', { n: 11, list: [1, 2] }],
  ])('%s, and %s', async (first, second, expected) => {
    const hold = vi.fn().mockImplementationOnce(hang);
    const path = register(
      `steps:
        - { name: init, template: '$.context.n = 0; $.context.list = [1, 2]' }
        - name: both
          parallel:
            - { name: slow, template: '${first}; await $.hold()' }
            - { name: quick, steps: [{ name: a, template: 'await $.delay(5); ${second}' }, { name: b, template: $.delay(0) }] }
        - { name: z, template: $.context }`,
      { hold, delay, count: (context) => context.n++ },
    );
    const { id, database } = await stoppedAt(
      ({ steps }) => steps.find(({ name }) => name === 'quick')?.endedAt,
      path,
    );
    expect((await createRuntime({ database }).result(id)).output).toEqual(expected);
  });

  test('where that cannot be known, it is warned of', async () => {
    const slow = vi.fn().mockImplementationOnce((input) => delay(5).then(() => hang(input.n++)));
    const path = register(
      'steps: [{ name: both, parallel: [{ name: slow, functionName: slow }, { name: quick, functionName: quick }] }]',
      { slow, quick: () => delay(50) },
    );
    const { id, database } = await stoppedAt(({ steps }) => steps[2]?.endedAt, path, { n: 0 });
    const records = [];
    await createRuntime({
      database,
      log: { level: 'warn', transports: [(record) => records.push(record)] },
    }).result(id);
    expect(records).toMatchObject([
      { level: 40, step: 'slow', msg: expect.stringMatching('may be made twice') },
    ]);
  });

  test('also a loop that never waits', LONG, async () => {
    const path = register(
      `steps:
        - { name: init, template: '$.context.n = 0; $.context.calls = 0' }
        - name: both
          parallel:
            - { name: count, foreach: { items: 'Array(1000000).fill(0)', step: { template: $.context.n += 1 } } }
            - { name: calls, repeat: { max: 3, step: { template: 'await $.delay(0); $.context.calls += 1' } } }
        - { name: z, template: $.context }`,
      { delay },
    );
    const { id, database } = await stoppedAt(
      ({ steps }) => steps.some(({ path, endedAt }) => path === 'both/calls[1]/step' && endedAt),
      path,
    );
    expect((await createRuntime({ database }).result(id)).output).toEqual({ n: 1_000_000, calls: 3 });
  });
});

test('an idempotency key tells two Blobs of one size apart', async () => {
  const [runtime, path] = [newRuntime(), register('steps: [{ name: a, template: "1" }]')];
  const run = (text) => runtime.run(path, { part: new Blob([text]) }, { idempotencyKey: 'k' });
  expect((await run('AAAA')).id).toBe((await run('AAAA')).id);
  await expect(run('BBBB')).rejects.toMatchObject({ code: 'IDEMPOTENCY_CONFLICT' });
});

test.each([
  ['$.context.a = { b: $.f }', '$context.a cannot be stored: at b it holds a function'],
  ['$.outputs.list.push($.f)', '$outputs.list.1 cannot be stored: it is a function'],
  [
    '$.outputs.list.push([$.outputs.list])',
    '$outputs.list.1 cannot be stored: it holds a reference to itself',
  ],
])('%s is refused with its path, and later steps do without it', async (template, message) => {
  const path = register(
    `steps: [{ name: list, template: '[1]' }, { name: a, onError: continue, template: '${template}; 0' },
    { name: z, template: '[$.outputs.list, $.context]' }]`,
    { f() {} },
  );
  const { steps, output } = await newRuntime().run(path);
  expect([steps[1].error, output]).toMatchObject([{ code: 'NOT_STORABLE', message }, [[1], {}]]);
});

describe('what a binding throws', () => {
  class ApiError extends Error {
    name = 'ApiError';
    tags = { kind: 'input' };
    retry() {}
    self = this;
  }
  const fail = function failInBinding() {
    throw new ApiError('refused', { cause: new TypeError('deeper') });
  };

  test.each(['functionName: fail', 'steps: [{ name: inner, functionName: fail }]'])(
    'keeps its fields in loopOverInput with %s',
    async (body) => {
      const path = register(
        `steps: [{ name: each, loopOverInput: true, ${body} },
        { name: z, template: 'const e = $.outputs.each[0].error.originalError; [e.tags, String(e), e.cause.message]' }]`,
        { fail },
      );
      const { output, steps } = await newRuntime().run(path, [1]);
      expect(output).toEqual([{ kind: 'input' }, 'ApiError: refused', 'deeper']);
      expect(JSON.parse(JSON.stringify(steps[0].output[0].error.originalError))).toEqual({
        name: 'ApiError',
        message: 'refused',
        tags: { kind: 'input' },
        cause: { name: 'TypeError', message: 'deeper' },
      });
    },
  );

  test('gives the run its path, stack, cause and details, and a summary the path alone', async () => {
    const runtime = newRuntime();
    const path = register('steps: [{ name: each, foreach: { step: { name: call, functionName: fail } } }]', {
      fail,
    });
    const { stack, cause, details, ...brief } = (await runtime.run(path, [1])).error;
    expect([stack, cause, details, brief.path]).toEqual([
      expect.stringContaining('failInBinding'),
      { name: 'TypeError', message: 'deeper' },
      { tags: { kind: 'input' } },
      'each[0]/call',
    ]);
    expect((await runtime.list({ summary: true })).runs[0].error).toEqual(brief);
  });
});
