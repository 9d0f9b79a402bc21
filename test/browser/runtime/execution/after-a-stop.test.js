import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { cuttableDatabase, stoppedAt } from '../../../support/cutting.js';
import { Engine } from '../../../support/engine.js';
import { eventually } from '../../../support/eventually.js';
import { clockAhead, delay, hang, reaches, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

describe('after a stop', () => {
  test.each([
    ['sleep: 400d', 'completed'],
    ['functionName: once, retry: { delay: 400d }', 'completed'],
    ['steps: [{ name: b, waitFor: { signal: go } }], timeout: 400d', 'failed'],
  ])('%s ends at its deadline and not before', async (keys, status) => {
    const once = (_input, { run }) => (run.attempt === 1 ? Promise.reject(new Error('first')) : 1);
    const { id, database } = await stoppedAt('waiting', register(`steps: [{ name: a, ${keys} }]`, { once }));
    const early = createRuntime({ database });
    await delay(50);
    expect((await early.get(id)).status).toBe('waiting');
    clockAhead(401 * 86_400_000);
    expect((await createRuntime({ database }).result(id)).status).toBe(status);
  });

  test('values that steps changed in place are as they were', async () => {
    const stamp = (input) => void input.list.push('host');
    const path = register(
      `steps:
        - { name: a, template: '$.context.map = new Map([[1, new Date(5)]]); $.context.list = [3, 1, 2]; [{ n: 1 }]' }
        - { name: b, template: 'let first = $.outputs.a[0]; first.n = 2; $.context.list.pop(); $.context.list.sort()' }
        - { name: c, functionName: stamp }
        - { name: wait, waitFor: { signal: go } }
        - { name: d, template: '[.list, $.outputs.a, $.context]' }`,
      { stamp },
    );
    const { id, database } = await stoppedAt('waiting', path, { list: [] });
    const runtime = createRuntime({ database });
    await runtime.signal(id, 'go');
    const { output, input } = await runtime.result(id);
    expect(output).toEqual([['host'], [{ n: 2 }], { map: new Map([[1, new Date(5)]]), list: [1, 3] }]);
    expect(input).toEqual({ list: [] });
  });

  test('a custom executor gets its steps and its context back', async () => {
    const count = vi.fn((_input, { setContext }) => setContext('n', 7));
    const backwards = {
      async execute(engine, input) {
        const context = {};
        const bindings = {
          ...engine.getBindings(),
          outputs: {},
          context,
          setContext: (key, value) => Object.assign(context, { [key]: value }),
        };
        let result;
        for (const step of engine.getStepExecutors().toReversed())
          result = await step.execute(input, bindings);
        return result;
      },
    };
    const yaml = `executor: backwards
steps: [{ name: c, template: $.context.n }, { name: b, waitFor: { signal: go } }, { name: a, functionName: count }]`;
    const { id, database } = await stoppedAt('waiting', register(yaml, { count, backwards }));
    const runtime = createRuntime({ database });
    await runtime.signal(id, 'go');
    expect([(await runtime.result(id)).output, count.mock.calls.length]).toEqual([7, 1]);
  });

  test.each(['functionName: send', 'template: $.send()'])(
    'a run keeps its definition, and pauses at %s if that is gone',
    async (keys) => {
      const yaml = (last) =>
        `steps: [{ name: a, functionName: used }, { name: w, waitFor: { signal: go } }, { name: b, ${last} }]`;
      const path = register(yaml(keys), { used: () => 1, send: () => 'old' });
      const { id, database } = await stoppedAt('waiting', path);
      const module = path.replace('main.yaml', 'bindings');
      Engine.registerWorkflow(path, 'steps: [{ name: other, template: "0" }]');
      Engine.registerModule(module, {});
      const runtime = createRuntime({ database });
      await runtime.signal(id, 'go');
      const { error } = await reaches(runtime, id, 'paused');
      expect(error).toMatchObject({
        code: 'BINDING_MISSING',
        stepName: 'b',
        message: expect.stringMatching(/\bsend\b/),
      });
      Engine.registerModule(module, { send: () => 'new' });
      await runtime.resume(id);
      const run = await runtime.result(id);
      expect([run.output, run.error]).toEqual(['new', undefined]);
    },
  );

  test('a step that is in flight at ten stops in a row fails', async () => {
    const [call, undo] = [vi.fn(hang), vi.fn()];
    const path = register(
      'steps: [{ name: a, template: "1", compensate: { functionName: undo } }, { name: b, functionName: call }]',
      { call, undo },
    );
    let line = cuttableDatabase();
    const { id } = await createRuntime({ database: line.name }).start(path);
    let runtime;
    for (let stops = 1; stops <= 10; stops++) {
      await eventually(() => expect(call).toHaveBeenCalledTimes(stops));
      line.cut();
      const next = cuttableDatabase();
      await line.remains(next.name);
      line = next;
      runtime = createRuntime({ database: line.name });
    }
    expect((await runtime.result(id)).error).toMatchObject({ code: 'TOO_MANY_STOPS', stepName: 'b' });
    expect(new Set(call.mock.calls.map(([, { run }]) => run.key)).size).toBe(1);
    expect([call.mock.calls.length, undo.mock.calls.length]).toEqual([10, 1]);
  });
});
