import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { createStep, createWorkflow } from '../../../src/builder/index.ts';
import { Engine } from '../../support/engine.js';
import { delay, newRuntime, reaches, register } from '../../support/runtime.js';

const step = (id, execute, more) => createStep({ id, execute, ...more });
const flow = (options) => createWorkflow({ id: 'flow', ...options });
const inc = step('inc', ({ inputData }) => inputData + 1);
const setting = (id, changes) => step(id, ({ setState }) => setState(changes));
const state = step('state', (context) => context.state);

async function outputOf(builder, input) {
  const { output, error } = await newRuntime().run(register(builder.commit()), input);
  return error ?? output;
}

describe('getStepResult', () => {
  const peek = (id) => step(id, ({ getStepResult }) => getStepResult(inc) * 10);

  test('gives the latest use of a step so far', async () => {
    expect(await outputOf(flow().then(inc).then(peek('a')).then(inc).then(peek('b')), 1)).toBe(210);
    expect(await outputOf(flow().parallel([inc]).then(peek('a')).then(inc), 1)).toBe(21);
  });

  test('gives the pass that has just ended to the condition of a loop, as data too', async () => {
    const conditions = [
      ({ getStepResult }) => getStepResult(inc) >= 3,
      { ref: { step: inc }, query: { $gte: 3 } },
    ];
    for (const condition of conditions)
      expect(await outputOf(flow().then(inc).dountil(inc, condition, { max: 6 }), 0)).toBe(3);
  });

  test('knows trigger, and is not misled by the steps that check the schemas', async () => {
    const both = ({ getStepResult }) => [getStepResult('trigger'), getStepResult('output')];
    for (const schemas of [{}, { inputSchema: z.number(), outputSchema: z.any() }])
      expect(
        await outputOf(
          flow(schemas)
            .map(() => 2, { id: 'output' })
            .map(both),
          1,
        ),
      ).toEqual([1, 2]);
  });
});

describe('state', () => {
  test('a workflow inside another keeps the fields that its schema does not know', async () => {
    const inner = createWorkflow({ id: 'inner', stateSchema: z.object({ n: z.number().default(5) }) })
      .then(setting('b', { n: 1 }))
      .commit();
    const outer = flow({ stateSchema: z.object({ user: z.string(), more: z.string() }) });
    expect(
      await outputOf(
        outer
          .then(setting('a', { user: 'ann' }))
          .then(inner)
          .then(setting('c', { more: '' }))
          .then(state),
      ),
    ).toEqual({ user: 'ann', n: 1, more: '' });
  });

  test('steps side by side lose no change to an asynchronous schema, which transforms nothing', async () => {
    const stateSchema = z
      .object({ a: z.number().transform((n) => n * 100), b: z.number() })
      .partial()
      .refine(async () => true);
    expect(
      await outputOf(
        flow({ stateSchema })
          .parallel([setting('a', { a: 1 }), setting('b', { b: 1 })])
          .then(state),
      ),
    ).toEqual({ a: 1, b: 1 });
  });

  test('it starts as initialState, a change has to fit, and runtimeContext is apart', async () => {
    const counted = () => flow({ stateSchema: z.object({ n: z.number() }), initialState: { n: 7 } });
    expect(
      await outputOf(
        counted()
          .map(({ runtimeContext }) => runtimeContext.set('state', 'CA'))
          .map((context) => [context.state, context.runtimeContext.get('state')]),
      ),
    ).toEqual([{ n: 7 }, 'CA']);
    expect(await outputOf(counted().then(setting('a', { n: 'x' })))).toMatchObject({
      code: 'INVALID_STATE',
      message: expect.stringMatching('At n'),
    });
  });

  test('it may start with a part of its fields, and a strict schema inside bears with those of the outer', async () => {
    const inner = createWorkflow({ id: 'inner', stateSchema: z.strictObject({ n: z.number() }) })
      .then(setting('a', { n: 1 }))
      .commit();
    const stateSchema = z.object({ user: z.string(), count: z.number() });
    expect(
      await outputOf(
        flow({ stateSchema, initialState: { count: 5 } })
          .then(inner)
          .then(state),
      ),
    ).toEqual({ count: 5, n: 1 });
  });

  test('runtimeContext finds what the host has bound, and no built-in', async () => {
    const read = flow().map(({ runtimeContext }) => ['tier', 'debug', 'outputs'].map(runtimeContext.get));
    const engine = await Engine.createFromRegisteredWorkflow(register(read.commit()));
    expect((await engine.execute(0, { tier: 'gold' })).output).toEqual(['gold', undefined, undefined]);
  });

  test('an attempt that has timed out changes it no more', async () => {
    const { promise: late, resolve } = Promise.withResolvers();
    const execute = async ({ attempt, setState }) => {
      if (attempt === 1) await late;
      setState({ by: attempt });
    };
    const slow = step('slow', execute, {
      timeout: 300,
      retry: { delay: 1, when: ({ error }) => error.code === 'TIMEOUT' },
    });
    expect(
      await outputOf(
        flow()
          .then(slow)
          .map(() => delay(20, resolve()))
          .then(state),
      ),
    ).toEqual({ by: 2 });
  });
});

describe('a run that waits during an update', () => {
  const look = step('look', ({ getInitData, getStepResult }) => [getInitData(), getStepResult(inc)]);

  async function across(before, after) {
    const path = register(before.commit());
    const runtime = newRuntime();
    const { id } = await runtime.start(path, 1);
    await reaches(runtime, id, 'waiting');
    Engine.registerWorkflow(path, after.commit());
    const updated = newRuntime();
    await updated.import(await runtime.export());
    await updated.signal(id, 'go', 0);
    const { output, error } = await reaches(updated, id, ({ status }) =>
      ['completed', 'failed', 'paused'].includes(status),
    );
    return error?.code ?? output;
  }
  const first = (options) => flow(options).parallel([inc]).waitFor('go').then(look);

  test.each(
    Object.entries({
      'schemas are added': [first(), first({ inputSchema: z.number(), outputSchema: z.any() })],
      'schemas are dropped': [first({ inputSchema: z.number(), outputSchema: z.any() }), first()],
      'a step moves': [first(), flow().parallel([state]).then(inc).waitFor('go').then(look)],
      'a step is used once more': [first(), flow().then(look).parallel([inc]).waitFor('go').then(look)],
    }),
  )('goes on as it began when %s', async (_change, [before, after]) =>
    expect(await across(before, after)).toEqual([1, 2]),
  );

  test('keeps steps apart whose ids differ only in punctuation', async () => {
    const [dash, line] = [step('a-b', () => 'dash'), step('a_b', () => 'line')];
    expect(await across(flow().waitFor('go').then(dash), flow().waitFor('go').then(line).then(dash))).toBe(
      'dash',
    );
  });

  test('pauses where a condition is gone', async () =>
    expect(
      await across(
        flow()
          .waitFor('go')
          .branch([[() => true, inc]]),
        flow().waitFor('go').parallel([inc]),
      ),
    ).toBe('BINDING_MISSING'));
});

test('a registered workflow is a step anywhere, whatever its file is called', async () => {
  const folder = crypto.randomUUID();
  const path = `${folder}/2024 prices.yaml`;
  Engine.registerWorkflow(path, 'steps: [{ name: a, template: ^ * 2 }]');
  expect(
    await outputOf(
      flow()
        .dountil(path, ({ inputData }) => inputData > 3)
        .parallel([path, inc]),
      1,
    ),
  ).toEqual({ 'step_2024-prices': 8, inc: 5 });
});

test('each use of a step is compensated with its own output', async () => {
  const undone = [];
  const book = step('book', ({ inputData }) => inputData + 1, {
    compensate: ({ output }) => undone.push(output),
  });
  await outputOf(
    flow()
      .then(book)
      .then(book)
      .parallel([book])
      .map(() => Promise.reject(new Error('no'))),
    0,
  );
  expect(undone).toEqual([3, 2, 1]);
});

test.each([
  [() => flow().then(() => 1), 'there is map()'],
  [() => flow().map({}), 'takes a function'],
  [() => flow().parallel([inc, inc]), '"inc" stands twice'],
  [() => flow().then(createWorkflow({ id: 'order.v2' }).then(inc).commit()), 'unlike "order.v2"'],
  [
    () =>
      flow()
        .branch([[{ 'later.n': 1 }, inc]])
        .commit(),
    'no earlier step',
  ],
  [() => step('trigger', () => 1), 'reserved'],
  [() => step('two words', () => 1), 'unlike "two words"'],
  [() => newRuntime().run(register(flow().then(inc))), 'commit()'],
])('a mistake says what to do: %#', (mistake, message) =>
  expect((async () => mistake())()).rejects.toThrow(message),
);

test('a fork with a new input checks that one, and goes on with it', async () => {
  const runtime = newRuntime();
  const both = step('both', ({ inputData, getInitData }) => [inputData, getInitData()]);
  const { id } = await runtime.run(
    register(flow({ inputSchema: z.number() }).then(inc).then(both).commit()),
    0,
  );
  const forked = async (fromStep, input) => runtime.result((await runtime.fork(id, { fromStep, input })).id);
  expect((await forked('inc', 100)).output).toEqual([101, 100]);
  expect((await forked('both', 100)).output).toEqual([1, 100]);
  expect((await forked('inc', 'text')).error.code).toBe('INVALID_INPUT');
});
