import { describe, expect, test } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../src/index.ts';
import { createHttp } from '../../../src/integrations/http/index.ts';
import { stoppedAt } from '../../support/cutting.js';
import { Engine, failureOf } from '../../support/engine.js';
import { delay, hang, newRuntime, reaches, register, spy } from '../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const failing = (fields) => () => {
  throw Object.assign(new Error('no', { cause: 'why' }), fields);
};
const one = (step, more) => ({ steps: [{ name: 'a', ...step }], ...more });
const RUNNERS = {
  'in memory': async (path, input) =>
    (await Engine.createFromRegisteredWorkflow(path)).execute(input).catch((error) => ({ error })),
  recorded: (path, input) => newRuntime().run(path, input),
};

describe.each(Object.keys(RUNNERS))('%s', (runner) => {
  const run = (workflow, bindings, input) => RUNNERS[runner](register(workflow, bindings), input);

  test('catch gets the prepared input and the whole error of the last attempt', async () => {
    const call = (_input, { run: { attempt } }) => ({
      error: Object.assign(new Error('no', { cause: 'why' }), { statusCode: 404, attempt }),
    });
    const group = {
      name: 'a',
      inputTemplate: '^ + 1',
      steps: [{ name: 'inner', functionName: 'call', retry: { attempts: 2, delay: 1 } }],
      catch: { template: '[^, $.run.error]' },
    };
    const { output } = await run({ steps: [group, { name: 'b', template: '$.outputs.a' }] }, { call }, 1);
    expect(output).toEqual([
      2,
      {
        message: 'no',
        code: 'STEP_FAILED',
        status: 404,
        stepName: 'a',
        childStepName: 'inner',
        path: 'a/inner',
        stack: expect.stringContaining('failures.test.js'),
        cause: 'why',
        details: { statusCode: 404, attempt: 2 },
      },
    ]);
  });

  test('the failure stands if the catch is skipped, and gives way to that of the catch', async () => {
    const bindings = { call: failing({ status: 500 }) };
    const skipped = one({
      functionName: 'call',
      catch: { condition: '$.run.error.status === 404', template: '1' },
    });
    expect((await run(skipped, bindings)).error).toMatchObject({ message: 'no', stepName: 'a' });
    const worse = one({ functionName: 'call', catch: { template: '$.doThrow("worse")' } });
    expect((await run(worse, bindings)).error).toMatchObject({
      message: 'worse',
      stepName: 'a',
      childStepName: 'catch',
    });
  });

  test('a catch can return and jump, and sees a timeout', async () => {
    const steps = (handler) => [
      { name: 'a', functionName: 'hang', timeout: 5, catch: handler },
      { name: 'b', template: '$.doThrow("passed by")' },
      { name: 'c', template: '"c"' },
    ];
    const returning = steps({ template: '$.run.error.code', onComplete: 'return' });
    expect((await run({ steps: returning }, { hang })).output).toBe('TIMEOUT');
    expect((await run({ steps: steps({ goto: 'c' }) }, { hang })).output).toBe('c');
  });

  test('with loopOverInput, each element is caught', async () => {
    const step = {
      loopOverInput: true,
      template: '^ === 2 ? $.doThrow("no") : ^',
      catch: { template: '^ * 10' },
    };
    expect((await run(one(step), {}, [1, 2])).output).toEqual([{ output: 1 }, { output: 20 }]);
  });

  test('a caught step is neither undone nor a commit, but its catch is undone', async () => {
    const undone = [];
    const undo = (name) => ({ name, functionName: 'undo' });
    const steps = [
      { name: 'first', identity: true, compensate: undo('ofFirst') },
      {
        name: 'a',
        functionName: 'call',
        commit: true,
        compensate: undo('ofStep'),
        catch: { identity: true, compensate: undo('ofCatch') },
      },
      { name: 'last', functionName: 'call' },
    ];
    await run({ steps }, { call: failing(), undo: (_input, all) => undone.push(all.run.step) });
    expect(undone).toEqual(['ofCatch', 'ofFirst']);
  });

  test('defaults apply once to each function that has none', async () => {
    const calls = [];
    const call = (_input, all) => calls.push(all.run.step) && failing()();
    const steps = [
      { name: 'plain', functionName: 'call' },
      { name: 'own', functionName: 'call', retry: { attempts: 1 } },
      { name: 'template', template: '$.call(0, $)' },
      { name: 'if', condition: 'false', functionName: 'call', else: { name: 'other', functionName: 'call' } },
    ].map((step) => ({ ...step, onError: 'continue' }));
    const defaults = { retry: { attempts: 2, delay: 1 }, timeout: 300 };
    const { error } = await run(
      { defaults, steps: [...steps, { name: 'slow', functionName: 'hang' }] },
      { call, hang },
    );
    expect([calls, error.code]).toEqual([['plain', 'plain', 'own', 'template', 'other', 'other'], 'TIMEOUT']);
  });

  test('retryable: false ends the attempts, also from inside a group', async () => {
    let calls = 0;
    const call = () => ({ error: { message: `call ${++calls}`, retryable: false } });
    const { error } = await run(one({ steps: [{ name: 'b', functionName: 'call' }], retry: { delay: 1 } }), {
      call,
    });
    expect(error.message).toBe('call 1');
  });

  test('parallel compensations are under way together', async () => {
    const log = [];
    const undo = async () => [log.push('begin'), await delay(50), log.push('end')];
    const steps = ['a', 'b'].map((name) => ({ name, identity: true, compensate: { functionName: 'undo' } }));
    await run(
      { compensation: 'parallel', steps: [...steps, { name: 'c', functionName: 'call' }] },
      { undo, call: failing() },
    );
    expect(log).toEqual(['begin', 'begin', 'end', 'end']);
  });

  test('a 503 of wakeflow/http is tried again, and the body of a 404 reaches the catch', async () => {
    const statuses = [503, 404, 200];
    const api = createHttp({
      fetch: async () => Response.json({ left: statuses.length }, { status: statuses.shift() }),
    });
    const step = {
      functionName: 'api',
      retry: { attempts: 5, delay: 1 },
      catch: { template: '[$.run.error.status, $.run.error.details.body]' },
    };
    expect((await run(one(step), { api }, { url: `${location.origin}/item` })).output).toEqual([
      404,
      { left: 2 },
    ]);
  });

  test('$run says which workflow it is, and when it began', async () => {
    const path = register(one({ template: '[$.run.workflow, $.run.startedAt]' }));
    const { output, startedAt = expect.any(Number) } = await RUNNERS[runner](path);
    expect(output).toEqual([path, startedAt]);
  });
});

describe('delays', () => {
  async function delaysOf(retry, call, count, input) {
    const now = Date.now();
    const clock = spy(Date, 'now').mockReturnValue(now);
    const runtime = newRuntime();
    const { id } = await runtime.start(register(one({ functionName: 'call', retry }), { call }), input);
    const delays = [];
    for await (const { type, timestamp, payload } of runtime.watch(id)) {
      if (type !== 'step.retrying') continue;
      if (delays.push(payload.until - timestamp) === count) break;
      clock.mockReturnValue(payload.until);
    }
    await runtime.cancel(id);
    return delays;
  }

  test('grow by the factor, up to maxDelay', async () =>
    expect(await delaysOf({ attempts: 9, delay: 2, factor: 3, maxDelay: 40 }, failing(), 4)).toEqual([
      2, 6, 18, 40,
    ]));

  test('vary by the jitter', async () => {
    spy(Math, 'random').mockReturnValue(0.25);
    expect(await delaysOf({ delay: '1000s', jitter: 0.5 }, failing(), 1)).toEqual([750_000]);
  });

  test('are at least what Retry-After asks, also over maxDelay', async () => {
    const api = createHttp({
      fetch: async () => new Response('', { status: 429, headers: { 'Retry-After': '120' } }),
    });
    expect(await delaysOf({ maxDelay: '5s' }, api, 1, { url: location.href })).toEqual([120_000]);
  });
});

describe('catch in a recorded run', () => {
  test('goes on after a stop with the real error, which readers do not see', async () => {
    let calls = 0;
    const call = ({ token }) => failing({ body: `bad ${token}`, calls: ++calls })();
    const handler = {
      steps: [
        { name: 'wait', waitFor: { signal: 'go', promptTemplate: '"Use " + ^.token' } },
        { name: 'use', functionName: 'use' },
      ],
    };
    const seen = [];
    const path = register(one({ functionName: 'call', catch: handler }), {
      call,
      use: (_input, all) => seen.push(all.run.error.details),
    });
    const options = { redact: ['token'] };
    const { id, database } = await stoppedAt('waiting', path, { token: 'very-secret' }, options);
    const runtime = createRuntime({ database, ...options });
    expect(JSON.stringify([await runtime.events(id), await runtime.get(id)])).not.toContain('very-secret');
    expect((await runtime.get(id)).steps.at(-1).waitingFor.prompt).toMatch(/^Use \S+$/);
    await runtime.signal(id, 'go');
    expect((await runtime.result(id)).status).toBe('completed');
    expect([calls, seen]).toEqual([1, [{ body: 'bad very-secret', calls: 1 }]]);
  });

  test('sees a wait that timed out, but no cancellation', async () => {
    const runtime = newRuntime();
    const waiting = (timeout) =>
      register(one({ waitFor: { signal: 'go', timeout }, catch: { template: '$.run.error.code' } }));
    expect((await runtime.run(waiting(5))).output).toBe('TIMEOUT');
    const { id } = await runtime.start(waiting('1h'));
    await reaches(runtime, id, 'waiting');
    await runtime.cancel(id);
    expect((await runtime.result(id)).steps).toMatchObject([{ path: 'a', status: 'cancelled' }]);
  });

  test.each([
    ['failed', undefined],
    ['paused', 'pause'],
  ])('when %s, resume tries the step again, and then the catch anew', async (status, onError) => {
    const statuses = [500, 404];
    const call = () => failing({ status: statuses.shift() })();
    const step = {
      functionName: 'call',
      onError,
      catch: { condition: '$.run.error.status === 404', template: '"gone"' },
    };
    const runtime = newRuntime();
    const { id } = await runtime.start(register(one(step), { call }));
    await reaches(runtime, id, status);
    await runtime.resume(id);
    expect((await reaches(runtime, id, 'completed')).output).toBe('gone');
  });

  test('a fork from the catch does not run the step again', async () => {
    let calls = 0;
    const call = () => failing({ calls: ++calls })();
    const runtime = newRuntime();
    const step = {
      inputTemplate: '^ + 1',
      functionName: 'call',
      catch: { template: '[^, $.run.error.details.calls]' },
    };
    const { id } = await runtime.run(register(one(step), { call }), 1);
    const fork = await runtime.fork(id, { fromStep: 'a/catch', input: 5 });
    expect((await runtime.result(fork.id)).output).toEqual([6, 1]);
  });
});

test.each([
  [one({ identity: true, retry: { jitter: 2 } }), '"jitter" must be a number from 0 to 1'],
  [one({ identity: true, retry: { factor: 0.5 } }), '"factor" must be a number of at least 1'],
  [one({ identity: true, retry: { factor: 3, backoff: 'fixed' } }), 'is for exponential backoff'],
  [one({ identity: true, catch: { goto: 'b' } }), 'goto names "b"'],
  [one({ identity: true, catch: { template: '$.outputs.later' } }), 'Invalid output reference'],
  [
    one({ steps: [{ name: 'catch', identity: true }], catch: { identity: true } }),
    'duplicate step names: catch',
  ],
  [
    one({ identity: true, loopOverInput: true, catch: { identity: true, onComplete: 'return' } }),
    'there is none here',
  ],
  [
    one({ waitFor: { signal: 'go', prompt: 'a', promptTemplate: '"b"' } }),
    'only one of prompt or promptTemplate',
  ],
  [one({ identity: true }, { defaults: { timeot: 1 } }), 'Did you mean "timeout"?'],
  [one({ identity: true }, { compensation: 'all' }), '"sequential" or "parallel"'],
  [one({ child: { path: 'nowhere.yaml' } }), '"nowhere.yaml" is not registered'],
  [one({ child: { wait: false } }), '"path" is missing'],
  [one({ identity: true }, { runs: { onLimit: 'skip' } }), '"onLimit" needs a "limit"'],
  [one({ identity: true }, { runs: { debounce: 1, gather: { max: 2 } } }), 'only one of debounce or gather'],
  [one({ identity: true }, { runs: { gather: {} } }), 'gather needs max or within'],
  [one({ identity: true }, { runs: { key: '(' } }), 'invalid JsonTemplate'],
])('creation refuses %j', async (workflow, message) =>
  expect((await failureOf(Engine.createFromRegisteredWorkflow(register(workflow)))).message).toContain(
    message,
  ),
);
