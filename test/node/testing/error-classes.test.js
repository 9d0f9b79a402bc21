import { expect, onTestFinished, test } from 'vitest';
import { StatusError, StepExecutionError } from 'wakeflow';
import { createTestRuntime } from 'wakeflow/testing';

let constructed = 0;

class AppError extends Error {
  constructor(...args) {
    super(...args);
    constructed++;
  }
}
class ConfigError extends AppError {
  field = 'currency';
  describe() {
    return `${this.field}: ${this.message}`;
  }
}
class UnexportedError extends ConfigError {}

const throwing = (make) => () => {
  throw make();
};
const fail = throwing(() => new ConfigError('missing'));

const EACH = '{ name: a, inputTemplate: "[1]", loopOverInput: true, functionName: fail }';
const ORIGINAL = '$.outputs.a[0].error.originalError';

/** A run that does `first`, and hands `read` to a binding both before and after a wait. That binding fills `seen`. */
async function start({ first = EACH, read = ORIGINAL, head = '', bindings, modules, ...options }) {
  const seen = [];
  const look = (name) => `{ name: ${name}, inputTemplate: '${read}', functionName: see }`;
  const main = `${head}\nsteps: [${first}, ${look('before')}, { name: wait, sleep: 1h }, ${look('after')}]`;
  const { runtime, advance, stopWorker, close } = await createTestRuntime({
    workflows: { main, inner: 'steps: [{ name: i, functionName: fail }]' },
    workflowOptions: {
      creationTimeBindings: { fail, see: (value) => void seen.push(value), ...bindings },
      bindingProvider: { provide: (path) => modules?.[path] },
    },
    ...options,
  });
  onTestFinished(close);
  const { id } = await runtime.start('main', {});
  await advance();
  const finish = async () => {
    await stopWorker();
    await advance('1h');
    const run = await runtime.get(id);
    expect([run.error, run.status]).toEqual([undefined, 'completed']);
    return run;
  };
  const classes = () => seen.map(({ constructor: type }) => type);
  return { runtime, advance, stopWorker, id, seen, classes, finish };
}

const make = () => new ConfigError('missing');

test.each(
  Object.entries({
    'a failed element': {},
    'a failed element of a loop that is one step': {
      first: '{ name: a, inputTemplate: "[1]", loopOverInput: true, template: "$.fail()" }',
    },
    'a group': {
      first:
        '{ name: a, inputTemplate: "[1]", loopOverInput: true, steps: [{ name: i, functionName: fail }] }',
    },
    'an external workflow': {
      first: '{ name: a, inputTemplate: "[1]", loopOverInput: true, externalWorkflow: { path: inner } }',
    },
    'a catch that lets it stand': {
      first: EACH.replace(' }', ', catch: { condition: "false", template: "0" } }'),
    },
    'an output': { first: '{ name: a, template: "[$.make()]" }', read: '$.outputs.a[0]' },
    'a frozen error': { first: '{ name: a, template: "[Object.freeze($.make())]" }', read: '$.outputs.a[0]' },
    $context: { first: '{ name: a, template: "$.context.last = $.make(); 0" }', read: '$.context.last' },
    'a cause': {
      bindings: { fail: throwing(() => new TypeError('outer', { cause: new Error('', { cause: make() }) })) },
      read: `${ORIGINAL}.cause.cause`,
    },
    'an AggregateError': {
      bindings: { fail: throwing(() => new AggregateError([make()])) },
      read: `${ORIGINAL}.errors[0]`,
    },
  }),
)('an error keeps its class in %s: at first, after a stop and in a fork', async (_place, options) => {
  constructed = 0;
  const bindings = { ConfigError, make, ...options.bindings };
  const { runtime, advance, id, seen, classes, finish } = await start({ ...options, bindings });
  await finish();
  await runtime.fork(id, { fromStep: 'after' });
  await advance();
  expect(classes()).toEqual([ConfigError, ConfigError, ConfigError]);
  expect(new Set(seen.map((error) => error.describe()))).toEqual(new Set(['currency: missing']));
  expect(constructed).toBe(1);
});

test('the failure of a run.once has its class at each entry', async () => {
  const caught = [];
  const ask = async (_input, { run }) => {
    await run.once('check', fail).catch((error) => caught.push(error.constructor));
    await run.waitFor('go', { timeout: '1m' }).catch(() => {});
  };
  const options = { first: '{ name: a, functionName: ask }', read: '0', errors: { ConfigError } };
  const { advance, stopWorker, finish } = await start({ ...options, bindings: { ask } });
  await stopWorker();
  await advance('2m');
  await finish();
  expect(caught).toEqual([ConfigError, ConfigError]);
});

test.each([
  ['the option errors, by its key', ConfigError, { errors: { Renamed: ConfigError } }],
  ['no known class', Error, {}],
  ['a known class above its own', AppError, { errors: { AppError } }],
  [
    'a subclass that is not exported',
    ConfigError,
    { bindings: { AppError, ConfigError, fail: throwing(() => new UnexportedError()) } },
  ],
  [
    'a module of which the workflow takes another name',
    ConfigError,
    { head: 'bindings: [{ name: make, path: shop }]', modules: { shop: { make, ConfigError } } },
  ],
  ['StatusError', StatusError, { bindings: { fail: throwing(() => new StatusError('no', 400)) } }],
  [
    'DOMException',
    DOMException,
    { bindings: { fail: throwing(() => new DOMException('no', 'AbortError')) } },
  ],
  ["the step's own error", StepExecutionError, { read: '$.outputs.a[0].error.error' }],
])('the class of an error with %s', async (_case, expected, options) => {
  const { classes, finish } = await start(options);
  await finish();
  expect(classes()).toEqual([expected, expected]);
});

test.each(['[{ path: shop }, { path: bank }]', '[{ path: bank }, { path: shop }]'])(
  'two modules may export one name: %s',
  async (paths) => {
    const modules = { shop: { ConfigError }, bank: { ConfigError: class extends Error {} } };
    const { classes, finish } = await start({ head: `bindings: ${paths}`, modules });
    await finish();
    expect(classes()).toEqual([ConfigError, ConfigError]);
  },
);

const Minified = class a extends Error {};

test.each([
  ['renames the class', { shop: { ConfigError: Minified }, bank: {} }, Minified],
  ['moves it', { shop: {}, bank: { ConfigError: Minified } }, Minified],
  ['adds a namesake', { shop: { ConfigError }, bank: { ConfigError: Minified } }, ConfigError],
  ['removes it', { shop: { AppError }, bank: {} }, AppError],
  ['removes all classes', { shop: {}, bank: {} }, Error],
  ['exports something else by that name', { shop: { ConfigError: Map }, bank: {} }, Error],
])('after an update that %s', async (_change, updated, expected) => {
  const modules = { shop: { AppError, ConfigError }, bank: {} };
  const { seen, classes, finish } = await start({
    head: 'bindings: [{ path: shop }, { path: bank }]',
    modules,
  });
  Object.assign(modules, updated);
  await finish();
  expect([classes(), seen[1].field]).toEqual([[ConfigError, expected], 'currency']);
});

test('getters go on working, also those that read a private field', async () => {
  class QuotaError extends Error {
    #status = 429;
    left = 1;
    get status() {
      return this.#status;
    }
    get isSpent() {
      return this.left === 0;
    }
  }
  const bindings = { QuotaError, fail: throwing(() => new QuotaError()) };
  const { seen, finish } = await start({ bindings });
  await finish();
  for (const error of seen) {
    error.left = 0;
    expect([error.status, error.isSpent, Object.keys(error)]).toEqual([429, true, ['left']]);
  }
});

test('callers get plain data, and an export carries the class to another runtime', async () => {
  const [source, target] = [
    await start({ errors: { ConfigError } }),
    await start({ errors: { ConfigError } }),
  ];
  const { steps } = await source.finish();
  const plain = { name: 'Error', message: 'missing', field: 'currency' };
  expect(steps[0].output[0].error.originalError).toStrictEqual(plain);
  await target.runtime.import(JSON.parse(JSON.stringify(await source.runtime.export())));
  await target.runtime.fork(source.id, { fromStep: 'after' });
  await target.advance();
  expect(target.classes()).toEqual([ConfigError, ConfigError]);
});

test.each([
  [[ConfigError], 'errors must be an object of classes'],
  [{ ConfigError: undefined }, 'errors.ConfigError must be a class that extends Error'],
  [{ Map }, 'errors.Map must be a class that extends Error'],
])('the option errors is checked: %o', async (errors, message) => {
  await expect(start({ errors })).rejects.toThrow(message);
});
