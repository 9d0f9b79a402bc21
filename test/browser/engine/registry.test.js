import { describe, expect, test, vi } from 'vitest';
import { setupServiceWorkerEnvironment, WorkflowEngineFactory } from '../../../src/index.ts';
import { Engine, failureOf, oneStep, outputOf, registeredOutput } from '../../support/engine.js';

const fromFile = (path) => `steps: [{ name: only, templatePath: "${path}" }]`;

describe('paths', () => {
  test.each(['t.jt', './t.jt', '../shop/t.jt', 'shop/t.jt', '/shop/t.jt', '.\\\\t.jt'])(
    '%s is found from shop/main.yaml',
    async (path) => {
      setupServiceWorkerEnvironment({ 'shop/main.yaml': fromFile(path), './shop/t.jt': '"found"' });
      expect(await registeredOutput('./shop/main.yaml')).toBe('found');
    },
  );

  test("the workflow's folder comes before the root, and rootPath replaces it", async () => {
    setupServiceWorkerEnvironment({
      'a/main.yaml': fromFile('t.jt'),
      'a/t.jt': '"a"',
      'b/t.jt': '"b"',
      't.jt': '"root"',
    });
    expect(await registeredOutput('a/main.yaml')).toBe('a');
    expect(await registeredOutput('a/main.yaml', {}, { rootPath: 'b' })).toBe('b');
    expect(await registeredOutput('a/main.yaml', {}, { rootPath: 'c' })).toBe('root');
    expect(await registeredOutput('main.yaml', {}, { rootPath: 'a' })).toBe('a');
  });

  test.each([
    ['lib/rates', './lib/rates.js'],
    ['lib/rates.ts', 'lib/rates'],
    ['lib/rates.ts', 'lib/rates.js'],
    ['lib/rates/index.js', './lib/rates'],
  ])('a module registered as %s is imported as %s', async (registered, imported) => {
    Engine.registerModule(registered, { rate: 7 });
    expect(await outputOf(`bindings: [{ path: ${imported} }]\n${oneStep('$.rate')}`)).toBe(7);
  });

  test('a miss names the path and the nearest registered one', async () => {
    setupServiceWorkerEnvironment(
      { 'shop/checkout.yaml': fromFile('total.jt'), 'shop/totals.jt': '1' },
      { 'lib/rates': {} },
    );
    expect(await failureOf(registeredOutput('shop/chekout.yaml'))).toMatchObject({
      code: 'WORKFLOW_NOT_FOUND',
      message: expect.stringMatching(/"shop\/chekout.yaml".*nearest.*"shop\/checkout.yaml"/),
    });
    await expect(registeredOutput('shop/checkout.yaml')).rejects.toThrow(/"total.jt".*"shop\/totals.jt"/);
    await expect(outputOf(`bindings: [{ path: lib/rate }]\n${oneStep('1')}`)).rejects.toThrow(
      /Binding not found: lib\/rate\..*"lib\/rates"/,
    );
  });

  test('what cannot be a path or a file is refused when it is registered', () => {
    expect(() => Engine.registerWorkflow('', 'a')).toThrow(/registry path/);
    expect(() => Engine.registerWorkflow('a.yaml', undefined)).toThrow(/"a.yaml" must be registered as text/);
    expect(() => Engine.registerModule('a', 3)).toThrow(/object of exports/);
  });
});

describe('compiling once', () => {
  const files = {
    'main.yaml': `steps:
      - { name: count, template: "{{ $.compiled() }}" }
      - { name: inner, externalWorkflow: { path: sub/inner.yaml } }`,
    'sub/inner.yaml': fromFile('t.jt'),
    't.jt': '1',
  };

  test('registering reads nothing, and an unrelated file changes nothing', async () => {
    const compiled = vi.fn(() => 0);
    setupServiceWorkerEnvironment({ ...files, 'broken.yaml': '{' }, { bindings: { compiled } });
    expect(compiled).not.toHaveBeenCalled();
    await Promise.all([registeredOutput('main.yaml'), registeredOutput('main.yaml')]);
    Engine.registerWorkflow('other.yaml', oneStep('1'));
    Engine.registerWorkflow('t.jt', '1');
    await registeredOutput('main.yaml');
    expect(compiled).toHaveBeenCalledOnce();
  });

  test('a changed file, or one that now comes first, reaches new engines only', async () => {
    setupServiceWorkerEnvironment(files, { bindings: { compiled: () => 0 } });
    const first = await Engine.createFromRegisteredWorkflow('main.yaml');
    Engine.registerWorkflow('t.jt', '2');
    expect(await registeredOutput('main.yaml')).toBe(2);
    Engine.registerWorkflow('sub/t.jt', '3');
    expect(await registeredOutput('main.yaml')).toBe(3);
    Engine.clear();
    expect((await first.execute({})).output).toBe(1);
    await expect(registeredOutput('main.yaml')).rejects.toThrow('No file is registered');
  });

  test('a module that is registered again, and other options, are seen', async () => {
    const yaml = oneStep('$.rate');
    Engine.registerBindings({ bindings: { rate: 1 } });
    expect(await outputOf(yaml)).toBe(1);
    Engine.registerBindings({ bindings: { rate: 2 } });
    expect(await outputOf(yaml)).toBe(2);
    expect(await outputOf(yaml, {}, { rate: 3 })).toBe(3);
    expect(await outputOf(yaml, {}, { rate: 4 })).toBe(4);
  });

  test('a binding provider that failed is asked again', async () => {
    const provide = vi.fn().mockRejectedValueOnce(new Error('offline')).mockResolvedValue({ rate: 5 });
    const create = [
      `bindings: [{ path: far }]\n${oneStep('$.rate')}`,
      {},
      undefined,
      { bindingProvider: { provide } },
    ];
    await expect(outputOf(...create)).rejects.toThrow('The bindingProvider failed: offline');
    expect(await outputOf(...create)).toBe(5);
  });
});

test('an object is a workflow too, and is not changed', async () => {
  const workflow = { name: 'sum', steps: [{ name: 'add', template: '.a + $.b' }] };
  const before = structuredClone(workflow);
  const engine = await WorkflowEngineFactory.create(workflow);
  expect(await engine.execute({ a: 1 }, { b: 2 })).toEqual({ output: 3, outputs: { add: 3 } });
  expect(engine.getName()).toBe('sum');
  expect(engine.getStepExecutor('add').getStep()).toMatchObject({ name: 'add', type: 'simple' });
  expect(() => engine.getStepExecutor('ad')).toThrow('Did you mean "add"?');
  expect(workflow).toEqual(before);
});

test('executions of one engine that overlap keep their own context and outputs', async () => {
  const engine = await Engine.createFromYaml(
    `templateType: jsonata
steps:
  - { name: keep, template: '($setContext("n", n); $wait(n))' }
  - { name: read, template: '[$context.n, $outputs.keep, $$.n, $originalInput.n]' }`,
    { creationTimeBindings: { wait: (n) => new Promise((resolve) => setTimeout(resolve, 9 - n, n)) } },
  );
  const results = await Promise.all([1, 5].map((n) => engine.execute({ n })));
  expect(results.map(({ output }) => output)).toEqual([Array(4).fill(1), Array(4).fill(5)]);
});
