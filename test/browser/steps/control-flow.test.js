import { describe, expect, test, vi } from 'vitest';
import { LogLevel, logger } from '../../../src/index.ts';
import { Engine, failureOf } from '../../support/engine.js';
import { delay, newRuntime, register } from '../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const RUNNERS = {
  async 'in memory'(path, input) {
    const engine = await Engine.createFromRegisteredWorkflow(path);
    return engine.execute(input).catch((error) => ({ error }));
  },
  recorded: (path, input) => newRuntime().run(path, input),
};

const failWith = (message, fields) => {
  throw Object.assign(new Error(message), fields);
};
const untilAborted = (_input, { run }) =>
  new Promise((_resolve, reject) => run.signal.addEventListener('abort', reject));

describe.each(Object.keys(RUNNERS))('%s', (runner) => {
  const run = (yaml, input, bindings) =>
    RUNNERS[runner](register(`templateType: jsonata\n${yaml}`, bindings), input);
  const outputOf = async (...args) => {
    const { output, error } = await run(...args);
    expect(error).toBeUndefined();
    return output;
  };

  test('chain, in a workflow and in a group', async () => {
    const yaml = `chain: true
steps:
  - { name: a, template: $ + 1 }
  - { name: skipped, condition: false, template: 0 }
  - { name: nap, sleep: 1ms }
  - { name: b, chain: true, steps: [{ name: c, template: $ * 10 }, { name: d, template: $ + 3 }] }`;
    expect(await outputOf(yaml, 1)).toBe(23);
  });

  test('a schema that does not fit names the field', async () => {
    const yaml = `inputSchema:
  type: object
  required: [items]
  additionalProperties: false
  properties: { items: { type: array, items: { properties: { price: { type: number } } } } }
outputSchema: { maximum: 10 }
steps: [{ name: sum, template: $sum(items.price), outputSchema: { type: integer } }]`;
    const errorFor = async (input) => (await run(yaml, input)).error;
    expect(await outputOf(yaml, { items: [{ price: 2 }], missing: undefined })).toBe(2);
    expect(await errorFor({ items: [{ price: 1 }, { price: '2' }] })).toMatchObject({
      code: 'INVALID_INPUT',
      status: 400,
      message:
        'The input does not fit inputSchema. At items.1.price: Its type "string" is invalid. Expected "number".',
    });
    expect((await errorFor({})).message).toMatch('required property "items"');
    expect((await errorFor({ items: [], extra: 1 })).message).toMatch('At extra: It is not allowed');
    expect((await errorFor(undefined)).message).toMatch('There is none');
    expect(await errorFor({ items: [{ price: 1.5 }] })).toMatchObject({
      code: 'INVALID_OUTPUT',
      stepName: 'sum',
    });
    expect((await errorFor({ items: [{ price: 11 }] })).message).toMatch('11 is greater than 10');
  });

  test('retry counts the first attempt, keeps the key, and asks when', async () => {
    const seen = [];
    const call = (status, { run: info }) => {
      seen.push([info.attempt, info.key.replace(info.id, ''), info.error?.status]);
      failWith('down', { status });
    };
    const yaml =
      'steps: [{ name: a, functionName: call, retry: { attempts: 3, delay: 1, when: $run.error.status >= 500 } }]';
    expect((await run(yaml, 503, { call })).error).toMatchObject({
      message: 'down',
      status: 503,
      stepName: 'a',
    });
    expect(seen.splice(0)).toEqual([
      [1, '/a', undefined],
      [2, '/a', 503],
      [3, '/a', 503],
    ]);
    await run(yaml, 404, { call });
    expect(seen).toHaveLength(1);
  });

  test('timeout aborts each attempt, whether the step listens or not', async () => {
    const signals = [];
    const hang = (_input, { run: info }) => new Promise(() => signals.push(info.signal));
    const { error } = await run(
      'steps: [{ name: a, functionName: hang, timeout: 400ms, retry: { attempts: 2, delay: 0 } }]',
      1,
      { hang },
    );
    expect(error).toMatchObject({ code: 'TIMEOUT', status: 408, stepName: 'a' });
    expect(signals.map(({ reason }) => reason.name)).toEqual(['TimeoutError', 'TimeoutError']);
  });

  test('in loopOverInput each element has its own attempts and key', async () => {
    const call = (item, { run: info }) =>
      info.attempt < item ? failWith('early') : `${info.index} ${info.key.split('/')[1]}`;
    const yaml =
      'steps: [{ name: a, loopOverInput: true, functionName: call, retry: { attempts: 2, delay: 0 } }]';
    expect(await outputOf(yaml, [1, 2, 3], { call })).toMatchObject([
      { output: '0 a[0]' },
      { output: '1 a[1]' },
      { error: { message: 'early' } },
    ]);
  });

  test('compensation goes newest first, back to a commit, past one that fails; then onFailure', async () => {
    const log = [];
    const yaml = `onFailure: { template: '$note("failed: " & $run.error.message)' }
steps:
  - { name: kept, template: 0, compensate: { template: $note("kept") }, commit: true }
  - name: each
    foreach:
      items: '[1, 2]'
      step: { name: book, template: $ * 10, compensate: { template: '$note([$, $outputs.book])' } }
  - { name: never, condition: false, template: 0, compensate: { template: $note("never") } }
  - { name: stuck, template: 0, compensate: { template: '$error($note("stuck"))', retry: { attempts: 2, delay: 0 } } }
  - { name: pay, inputTemplate: '"card"', template: 5, compensate: { template: '$note([$, $outputs.pay])' } }
  - { name: ship, template: $doThrow("no stock"), compensate: { template: $note("ship") } }`;
    const { error } = await run(yaml, {}, { note: (entry) => String(log.push(entry)) });
    expect(error).toMatchObject({ message: 'no stock', stepName: 'ship' });
    expect(log).toEqual([['card', 5], 'stuck', 'stuck', [2, 20], [1, 10], 'failed: no stock']);
  });

  test('parallel runs side by side, and dependsOn waits', async () => {
    const { promise, resolve } = Promise.withResolvers();
    const yaml = `steps:
  - name: all
    parallel:
      - { name: sum, dependsOn: [a, b], template: $outputs.a + $outputs.all.b }
      - { name: a, template: $wait() }
      - { name: b, template: $release() }
      - { name: lost, template: $error("x"), onError: continue }`;
    expect(await outputOf(yaml, {}, { wait: () => promise, release: () => resolve(1) ?? 2 })).toEqual({
      sum: 3,
      a: 1,
      b: 2,
    });
  });

  test('a failure in parallel aborts its siblings and undoes those that finish, even late', async () => {
    const note = vi.fn();
    const yaml = `steps:
  - name: all
    onError: continue
    parallel:
      - { name: quick, template: 1, compensate: { template: $note("quick") } }
      - { name: deaf, template: $slowly(), compensate: { template: $note("deaf") } }
      - { name: listens, functionName: untilAborted, compensate: { template: $note("listens") } }
      - { name: asleep, sleep: 1d }
      - { name: bad, template: ($soon(); $error("bad")) }
      - { name: later, dependsOn: bad, template: $note("later") }
  - { name: after, template: $note("after") }`;
    await outputOf(yaml, {}, { note, untilAborted, slowly: () => delay(60), soon: () => delay(1) });
    expect(note.mock.calls.flat()).toEqual(['deaf', 'quick', 'after']);
  });

  test.each([
    [1, 'one'],
    [true, 'yes'],
    ['a b', 'text'],
    ['constructor', 'other'],
    [undefined, 'other'],
  ])('switch on %s', async (on, output) => {
    const yaml = `steps:
  - name: route
    switch:
      on: "on"
      cases: { 1: { template: '"one"' }, true: { template: '"yes"' }, a b: { template: '"text"' } }
      default: { template: '"other"' }`;
    expect(await outputOf(yaml, { on })).toBe(output);
  });

  test('foreach keeps the order and its bound on concurrency, and stops at a failure', async () => {
    let [running, most] = [0, 0];
    const work = vi.fn(async (item) => {
      most = Math.max(most, ++running);
      await delay(item);
      running--;
      return item === 0 ? failWith('zero') : item * 2;
    });
    const yaml = (concurrency) =>
      `steps: [{ name: each, foreach: { items: list, concurrency: ${concurrency}, step: { name: one, functionName: work } } }]`;
    expect([await outputOf(yaml(2), { list: [40, 1, 20, 2] }, { work }), most]).toEqual([[80, 2, 40, 4], 2]);
    expect([await outputOf(yaml(1), { list: 3 }, { work }), await outputOf(yaml(1), {}, { work })]).toEqual([
      [6],
      [],
    ]);
    work.mockClear();
    expect((await run(yaml(1), { list: [1, 0, 2] }, { work })).error).toMatchObject({
      stepName: 'each',
      childStepName: 'one',
    });
    expect(work).toHaveBeenCalledTimes(2);
  });

  test('repeat runs before it tests, and has a bound', async () => {
    const repeat = (rule) => `steps: [{ name: r, repeat: { ${rule}, step: { template: $ * 2 } } }]`;
    expect(await outputOf(repeat('while: $ < 10'), 1)).toBe(16);
    expect(await outputOf(repeat('until: true'), 1)).toBe(2);
    expect(await outputOf(repeat('until: $run.iteration = 3, max: 3'), 1)).toBe(8);
    expect(await outputOf(repeat('max: 4'), 1)).toBe(16);
    expect((await run(repeat('while: true'), 0)).error).toMatchObject({
      code: 'LOOP_LIMIT',
      message: expect.stringMatching('1000'),
    });
  });

  test('goto leads back and forward, from a branch too, and has a bound', async () => {
    const yaml = `steps:
  - { name: draft, template: '[$outputs.draft, $run.iteration]' }
  - name: route
    switch: { on: $count($outputs.draft) < $, cases: { true: { goto: draft }, false: { goto: done } } }
  - { name: passed, template: $error("passed") }
  - { name: done, template: $outputs.draft }`;
    expect(await outputOf(yaml, 3)).toEqual([1, 2, 3]);
    expect((await run('steps: [{ name: a, goto: a }]')).error).toMatchObject({
      code: 'LOOP_LIMIT',
      stepName: 'a',
    });
  });

  test('sleep lasts until its time', async () => {
    const until = Date.now() + 80;
    const yaml = `steps:
  - { name: past, sleep: { until: "2001-01-01T00:00:00Z" } }
  - { name: nap, sleep: { until: $fromMillis(at) } }
  - { name: now, template: $millis() }`;
    expect(await outputOf(yaml, { at: until })).toBeGreaterThanOrEqual(until);
    expect((await run('steps: [{ name: a, sleep: { until: at } }]', { at: 'tomorrow' })).error.code).toBe(
      'INVALID_TIME',
    );
  });

  test("a binding of the user's called run wins", async () => {
    expect(
      await outputOf('bindings: [{ name: run, value: mine }]\nsteps: [{ name: a, template: $run }]'),
    ).toBe('mine');
  });
});

test.each(['waitFor: { signal: go }', 'template: $.doThrow("no"), onError: pause'])(
  'in memory, %s points to the runtime',
  async (keys) => {
    const { error } = await RUNNERS['in memory'](register(`steps: [{ name: a, ${keys} }]`));
    expect(error).toMatchObject({
      code: 'NEEDS_RUNTIME',
      stepName: 'a',
      message: expect.stringMatching('createRuntime'),
    });
  },
);

test.each([
  [
    'parallel: [{ name: x, dependsOn: y, sleep: 1 }, { name: y, dependsOn: [x], sleep: 1 }]',
    'cycle: x -> y -> x',
  ],
  ['parallel: [{ name: first, sleep: 1 }, { name: x, dependsOn: frist, sleep: 1 }]', 'Did you mean "first"?'],
  ['parallel: [{ name: x, sleep: 1 }, { name: y, template: $.outputs.x }]', 'Invalid output reference'],
  ['parallel: [{ name: x, goto: a }]', 'there is none here'],
  ['sleep: 1, dependsOn: b', 'dependsOn is for the steps of a parallel'],
  ['goto: nowhere', 'goto names "nowhere", which is not a sibling'],
  [
    'steps: [{ name: x, goto: z }, { name: y, sleep: 1 }, { name: z, sleep: 1 }]',
    'step "a/y": this step is unreachable',
  ],
  ['sleep: 5 minutes', 'a duration like 250ms'],
  ['sleep: 1, template: "1"', 'a step has one body'],
  ['template: "1", retry: { attempts: 0 }', '"attempts" must be a whole number above 0'],
  ['template: "1", retry: { atempts: 2 }', 'Did you mean "attempts"?'],
  ['repeat: { step: { sleep: 1 } }', 'repeat needs while, until or max'],
  ['foreach: { items: .a }', '"step" is missing'],
  ['waitFor: { signal: go, schema: { type: text } }', '"text" is not a type'],
  ['template: "1", inputSchema: { $ref: "#/none" }', 'leads nowhere'],
  ['template: "1", inputSchema: { pattern: "(" }', 'invalid JSON Schema'],
])('creation refuses %s', async (keys, message) => {
  const error = await failureOf(Engine.createFromYaml(`steps: [{ name: a, ${keys} }]`));
  expect(error.problems).toMatchObject([{ line: 1 }]);
  expect(error.message).toMatch(message);
});
