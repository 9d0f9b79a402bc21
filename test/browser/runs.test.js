import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../src/index.ts';
import { cuttableDatabase, stoppedAt } from '../support/cutting.js';
import { Engine } from '../support/engine.js';
import { eventually } from '../support/eventually.js';
import { delay, newDatabase, newRuntime, reaches, register, spy } from '../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const refusal = (code) => ({ code });
const statuses = ({ steps }) => steps.map(({ path, status }) => `${path} ${status}`);
const hang = () => new Promise(() => {});

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

const clockAhead = (milliseconds) => {
  const { now } = Date;
  spy(Date, 'now').mockImplementation(() => now() + milliseconds);
};

describe('signals', () => {
  const REVIEW = `steps:
    - name: review
      waitFor: { signal: decision, prompt: Ship it?, actions: [approve, reject], schema: { properties: { note: { type: string } } } }`;

  test('one that does not fit is refused, and the run goes on waiting', async () => {
    const runtime = newRuntime();
    const { id } = await runtime.start(register(REVIEW));
    const { steps } = await reaches(runtime, id, 'waiting');
    expect(steps[0].waitingFor).toMatchObject({
      signal: 'decision',
      prompt: 'Ship it?',
      actions: ['approve', 'reject'],
    });
    await expect(runtime.signal(id, 'decison')).rejects.toThrow('Did you mean "decision"?');
    await expect(runtime.signal(id, 'decision', { action: 'maybe' })).rejects.toThrow(
      'one of approve, reject',
    );
    await expect(runtime.signal(id, 'decision', { action: 'reject', note: 1 })).rejects.toThrow('At note');
    await runtime.signal(id, 'decision', { action: 'approve' });
    expect((await runtime.result(id)).output).toEqual({ action: 'approve' });
    await expect(runtime.signal(id, 'decision', { action: 'approve' })).rejects.toMatchObject(
      refusal('RUN_FINISHED'),
    );
    await expect(runtime.signal('none', 'decision')).rejects.toMatchObject(refusal('RUN_NOT_FOUND'));
  });

  test('those that come early are checked and kept, in order', async () => {
    const runtime = newRuntime();
    const path = register(
      'steps: [{ name: each, foreach: { step: { waitFor: { signal: go, schema: { type: number } } } } }]',
    );
    const { id } = await runtime.start(path, [0, 0], { delay: 200 });
    await expect(runtime.signal(id, 'go', 'text')).rejects.toMatchObject(refusal('INVALID_SIGNAL'));
    for (const payload of [1, 2]) await runtime.signal(id, 'go', payload);
    expect((await runtime.get(id)).status).toBe('pending');
    expect((await runtime.result(id)).output).toEqual([1, 2]);
  });

  test.each(['in memory', 'stored'])(
    'of two that race for a run %s, one wins, also in a loop',
    async (where) => {
      const path = register(
        'steps: [{ name: rounds, repeat: { max: 2, step: { waitFor: { signal: go } } } }]',
      );
      let runtime = newRuntime();
      let { id } = await runtime.start(path);
      if (where === 'stored') {
        const stopped = await stoppedAt('waiting', path);
        [runtime, id] = [createRuntime({ database: stopped.database }), stopped.id];
      }
      await reaches(runtime, id, 'waiting');
      const outcomes = await Promise.allSettled(
        ['a', 'b'].map((payload) => runtime.signal(id, 'go', payload)),
      );
      expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, 'SIGNAL_NOT_WANTED']);
      const { steps } = await reaches(runtime, id, (run) => run.steps[2]?.status === 'waiting');
      expect(steps[1].output).toBe('a');
    },
  );

  test('reminders run while it waits, and the timeout is a stored deadline', async () => {
    const note = vi.fn();
    const path = register(
      `steps:
        - name: wait
          waitFor:
            signal: go
            timeout: 3d
            reminders: [{ after: 1ms, step: { template: $.note(1) } }, { after: 1d, step: { template: $.note(2) } }]`,
      { note },
    );
    const { id, database } = await stoppedAt(
      (run) => run.status === 'waiting' && run.steps[1]?.endedAt,
      path,
    );
    clockAhead(2 * 86_400_000);
    const runtime = createRuntime({ database });
    const { steps } = await reaches(runtime, id, (run) => run.status === 'waiting' && run.steps[2]?.endedAt);
    expect(note.mock.calls).toEqual([[1], [2]]);
    const { until } = steps[0].waitingFor;
    spy(Date, 'now').mockReturnValue(until + 1);
    const copy = newRuntime();
    await copy.import(await runtime.export());
    await expect(copy.signal(id, 'go')).rejects.toThrow();
    expect((await copy.result(id)).error).toMatchObject({ code: 'TIMEOUT', stepName: 'wait' });
  });
});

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

describe('two runtimes on one database', () => {
  test('never execute a run twice, and carry commands and news to each other', async () => {
    const database = newDatabase();
    const call = vi.fn(() => delay(30));
    const path = register(
      'steps: [{ name: a, functionName: call }, { name: w, waitFor: { signal: go } }, { name: b, functionName: call }]',
      { call },
    );
    const first = createRuntime({ database });
    const runs = await Promise.all(Array.from({ length: 10 }, () => first.start(path)));
    const second = createRuntime({ database });
    await expect(second.signal(runs[0].id, 'stop')).rejects.toMatchObject(refusal('INVALID_SIGNAL'));
    await Promise.all(runs.map(({ id }) => second.signal(id, 'go')));
    const ended = await Promise.all(runs.map(({ id }) => second.result(id)));
    expect(ended.map(({ status }) => status)).toEqual(Array(10).fill('completed'));
    expect(call).toHaveBeenCalledTimes(20);
  });
});

describe('cancel, pause and resume', () => {
  test('cancel aborts the signal and compensates', async () => {
    const [call, undo] = [vi.fn(hang), vi.fn()];
    const runtime = newRuntime();
    const yaml = `onFailure: { functionName: undo }
steps: [{ name: a, template: "1", compensate: { name: undo, functionName: undo } }, { name: b, functionName: call, onError: continue, retry: {} }]`;
    const { id } = await runtime.start(register(yaml, { call, undo }));
    await eventually(() => expect(call).toHaveBeenCalled());
    await runtime.cancel(id);
    expect(call.mock.calls[0][1].run.signal.aborted).toBe(true);
    const run = await runtime.result(id);
    expect([run.status, ...statuses(run)]).toEqual([
      'cancelled',
      'a completed',
      'b cancelled',
      'a!undo completed',
    ]);
    expect(undo).toHaveBeenCalledOnce();
    await runtime.cancel(id);
    await expect(runtime.resume(id)).rejects.toMatchObject(refusal('RUN_FINISHED'));
  });

  test('cancel reaches a run that is only stored, or queued', async () => {
    const undo = vi.fn();
    const path = register(
      'steps: [{ name: a, template: "1", compensate: { functionName: undo } }, { name: b, sleep: 1d }]',
      { undo },
    );
    const { id, database } = await stoppedAt('waiting', path, 'input');
    const runtime = createRuntime({ database, concurrency: 1 });
    await runtime.start(register('steps: [{ name: a, functionName: hang }]', { hang }));
    const queued = await runtime.start(path);
    await runtime.cancel(queued.id);
    expect(await runtime.get(queued.id)).toMatchObject({ status: 'cancelled', steps: [] });
    await runtime.cancel(id);
    expect((await runtime.result(id)).status).toBe('cancelled');
    expect(undo.mock.calls.map(([input]) => input)).toEqual(['input']);
  });

  test('pause lets the step under way finish, and starts no other', async () => {
    const { promise, resolve } = Promise.withResolvers();
    const call = vi.fn(() => promise);
    const runtime = newRuntime();
    const { id } = await runtime.start(
      register('steps: [{ name: a, functionName: call }, { name: b, functionName: call }]', { call }),
    );
    await eventually(() => expect(call).toHaveBeenCalled());
    await runtime.pause(id);
    resolve(1);
    const paused = await reaches(runtime, id, (run) => run.steps[0].endedAt);
    expect([paused.status, ...statuses(paused)]).toEqual(['paused', 'a completed']);
    await runtime.resume(id);
    expect([(await runtime.result(id)).status, call.mock.calls.length]).toEqual(['completed', 2]);
  });

  test('onError: pause waits for resume, across a stop too', async () => {
    const call = vi
      .fn()
      .mockRejectedValueOnce(new Error('offline'))
      .mockRejectedValueOnce(new Error('still'))
      .mockResolvedValue(1);
    const { id, database } = await stoppedAt(
      'paused',
      register('steps: [{ name: a, functionName: call, onError: pause }]', { call }),
    );
    const runtime = createRuntime({ database });
    expect((await runtime.get(id)).error).toMatchObject({ message: 'offline', stepName: 'a' });
    await runtime.resume(id);
    await reaches(runtime, id, (run) => run.status === 'paused' && run.error.message === 'still');
    await runtime.resume(id);
    expect(await runtime.result(id)).toMatchObject({ output: 1, steps: [{ attempts: 3 }] });
  });

  test('resume goes on from the step that failed, at any depth', async () => {
    let isDown = true;
    const call = vi.fn((item) => (item === 2 && isDown ? Promise.reject(new Error('down')) : item));
    const runtime = newRuntime();
    const yaml = `steps:
      - { name: lost, template: $.doThrow($.call(0) + "!"), onError: continue }
      - { name: each, foreach: { step: { functionName: call, timeout: 200ms } } }`;
    const { id } = await runtime.run(register(yaml, { call }), [1, 2, 3]);
    await delay(250);
    isDown = false;
    await runtime.resume(id);
    const run = await runtime.result(id);
    expect([run.output, run.error, call.mock.calls.map(([item]) => item)]).toEqual([
      [1, 2, 3],
      undefined,
      [0, 1, 2, 2, 3],
    ]);
    expect(run.steps.map(({ status, attempts }) => `${status} ${attempts}`)).toEqual([
      'failed 1',
      'completed 2',
      'completed 1',
      'completed 2',
      'completed 1',
    ]);
    expect((await runtime.events(id)).filter(({ type }) => type === 'run.started')).toHaveLength(1);
  });

  test('a run that was compensated cannot be resumed', async () => {
    const runtime = newRuntime();
    const { id } = await runtime.run(
      register(
        'steps: [{ name: a, template: "1", compensate: { template: "0" } }, { name: b, template: $.doThrow("no") }]',
      ),
    );
    await expect(runtime.resume(id)).rejects.toMatchObject(refusal('RUN_COMPENSATED'));
  });
});

test('fork reuses the results and the context before a step', async () => {
  const call = vi.fn(() => call.mock.calls.length);
  const yaml = (last) => `steps:
    - { name: a, template: '$.context.n = $.call(); $.context.n' }
    - { name: b, template: '$.context.n += 10; ${last}' }`;
  const path = register(yaml('$.doThrow("bug")'), { call });
  const runtime = newRuntime();
  const original = await runtime.run(path, 'old');
  Engine.registerWorkflow(path, yaml('[^, $.outputs.a, $.context.n]'));
  const outputOf = async (options) =>
    (await runtime.result((await runtime.fork(original.id, options)).id)).output;
  expect(await outputOf({ fromStep: 'b' })).toEqual(['old', 1, 11]);
  expect(await outputOf({ fromStep: 'b', input: 'new' })).toEqual(['new', 1, 11]);
  expect(await outputOf({ fromStep: 'a' })).toEqual(['old', 2, 12]);
  await expect(outputOf({ fromStep: 'none' })).rejects.toMatchObject(refusal('STEP_NOT_FOUND'));
  expect(await runtime.get(original.id)).toEqual(original);
});

test('an idempotency key gives one run, or a conflict', async () => {
  const call = vi.fn();
  const path = register('steps: [{ name: a, functionName: call }]', { call });
  const runtime = newRuntime();
  const start = (input) => runtime.run(path, input, { idempotencyKey: 'order-1' });
  const runs = await Promise.all([start({ a: 1, b: [2] }), start({ b: [2], a: 1 })]);
  expect([runs[1], await start({ a: 1, b: [2] })]).toEqual([runs[0], runs[0]]);
  await expect(start({ a: 2 })).rejects.toMatchObject(refusal('IDEMPOTENCY_CONFLICT'));
  expect(call).toHaveBeenCalledOnce();
});

test('a concurrency limit orders by priority, and does not count runs that wait', async () => {
  const { promise, resolve } = Promise.withResolvers();
  const call = vi.fn(() => promise);
  const runtime = newRuntime({ concurrency: 1 });
  await reaches(runtime, (await runtime.start(register('steps: [{ name: a, sleep: 1d }]'))).id, 'waiting');
  const path = register('steps: [{ name: a, functionName: call }]', { call });
  const runs = [];
  for (const priority of ['normal', 'low', 'normal', 'critical', 'high'])
    runs.push(await runtime.start(path, priority, { priority }));
  expect((await runtime.get(runs[3].id)).status).toBe('pending');
  resolve();
  await Promise.all(runs.map(({ id }) => runtime.result(id)));
  expect(call.mock.calls.map(([input]) => input)).toEqual(['normal', 'critical', 'high', 'normal', 'low']);
});

test.each([
  ['fixed', [100, 100, 100]],
  ['linear', [100, 200, 300]],
  ['exponential', [100, 200, 350]],
])('%s backoff', async (backoff, delays) => {
  const runtime = newRuntime();
  const { id } = await runtime.run(
    register(
      `steps: [{ name: a, template: $.doThrow("no"), retry: { attempts: 4, backoff: ${backoff}, delay: 100, maxDelay: 350 } }]`,
    ),
  );
  const retries = (await runtime.events(id)).filter(({ type }) => type === 'step.retrying');
  expect(retries.map(({ payload, timestamp }) => Math.round((payload.until - timestamp) / 50) * 50)).toEqual(
    delays,
  );
});

describe('watch', () => {
  test('streams progress and logs while the step runs, and resumes without a gap', async () => {
    const { promise, resolve } = Promise.withResolvers();
    const work = (_input, { run }) => {
      run.progress(40);
      run.log('half', { way: true });
      return promise;
    };
    const runtime = newRuntime();
    const everything = runtime.watch();
    const { id } = await runtime.start(register('steps: [{ name: a, functionName: work }]', { work }));
    const seen = [];
    for await (const event of runtime.watch(id)) if (seen.push(event) && event.type === 'step.log') break;
    expect(seen.at(-1).payload).toMatchObject({ name: 'a', message: 'half {"way":true}' });
    expect((await runtime.get(id)).steps[0].progress).toBe(40);
    resolve();
    seen.push(...(await all(runtime.watch(id, { after: seen.at(-1).sequence }))));
    expect(seen).toEqual(await runtime.events(id));
    for (const event of seen) expect((await everything.next()).value).toEqual(event);
    const waiting = everything.next();
    await everything.return();
    expect((await waiting).done).toBe(true);
  });

  test('refuses a run that does not exist', () =>
    expect(all(newRuntime().watch('none'))).rejects.toMatchObject(refusal('RUN_NOT_FOUND')));
});

describe('schedules', () => {
  const echo = () => register('steps: [{ name: a, identity: true }]');
  const at = (time) => spy(Date, 'now').mockReturnValue(Date.parse(time));

  test('follow daylight saving in their time zone', async () => {
    const { schedules } = newRuntime();
    const nextAfter = async (now, cron) => {
      at(now);
      const { nextAt } = await schedules.set({
        id: now + cron,
        workflow: echo(),
        cron,
        timezone: 'Europe/Berlin',
      });
      await schedules.delete(now + cron);
      return new Date(nextAt).toISOString();
    };
    expect(await nextAfter('2040-03-23T12:00Z', '0 9 * * *')).toBe('2040-03-24T08:00:00.000Z');
    expect(await nextAfter('2040-03-24T12:00Z', '30 0 9 * * *')).toBe('2040-03-25T07:00:30.000Z');
    expect(await nextAfter('2040-10-28T00:30:01Z', '30 2 * * *')).toBe('2040-10-29T01:30:00.000Z');
  });

  test('start one run for all the ticks that were missed, however many runtimes set them again', async () => {
    const [database, workflow] = [newDatabase(), echo()];
    const schedule = { id: 'sync', workflow, input: 1, every: '1h' };
    const { nextAt } = await createRuntime({ database }).schedules.set(schedule);
    clockAhead(5.5 * 3_600_000);
    const runtimes = [createRuntime({ database }), createRuntime({ database })];
    await Promise.all(runtimes.map(({ schedules }) => schedules.set(schedule)));
    await eventually(async () =>
      expect((await runtimes[0].list()).runs).toMatchObject([{ status: 'completed', output: 1 }]),
    );
    expect(await runtimes[1].schedules.list()).toMatchObject([{ nextAt: nextAt + 5 * 3_600_000 }]);
  });

  test('tick while the worker lives, fire once with at, and stay paused', async () => {
    const [runtime, workflow] = [newRuntime(), echo()];
    const once = { id: 'once', workflow, input: 'once', at: new Date(Date.now() + 30) };
    await runtime.schedules.set(once);
    await runtime.schedules.set({ id: 'often', workflow, input: 'often', every: 40 });
    const count = async (input) => (await runtime.list()).runs.filter((run) => run.input === input).length;
    await eventually(async () => expect(await count('often')).toBeGreaterThan(2));
    await runtime.schedules.set({ id: 'often', workflow, every: 40, active: false });
    expect(await runtime.schedules.set({ id: 'often', workflow, every: 40 })).not.toHaveProperty('nextAt');
    expect(await runtime.schedules.set(once)).not.toHaveProperty('nextAt');
    expect([
      await count('once'),
      await runtime.schedules.delete('once'),
      await runtime.schedules.delete('once'),
    ]).toEqual([1, true, false]);
  });

  test.each([
    [{}, 'exactly one of'],
    [{ cron: '* * *' }, '"* * *" is invalid'],
    [{ cron: '0 0 30 2 *' }, 'no date ever matches'],
    [{ cron: '* * * * *', timezone: 'Mars/Base' }, 'Mars/Base'],
    [{ every: 0 }, 'longer than 0'],
    [{ at: '01/02/2030' }, 'a time like'],
    [{ every: '1h', workflow: 'none.yaml' }, 'not registered'],
  ])('refuse %j', (options, message) =>
    expect(newRuntime().schedules.set({ id: 'a', workflow: echo(), ...options })).rejects.toThrow(message),
  );
});

test('a checkpoint writes what changed, however much has gathered', async () => {
  const path = register(
    `steps:
      - { name: init, template: '$.context.seen = []; $.context.byId = {}' }
      - { name: each, foreach: { step: { template: '$.context.seen.push({ id: $.send(^) }); $.context.byId[^] = true' } } }`,
    { send: (item) => item },
  );
  const bytesFor = async (length) => {
    const runtime = newRuntime();
    const writes = [spy(IDBObjectStore.prototype, 'add'), spy(IDBObjectStore.prototype, 'put')];
    for (const watcher of writes) watcher.mockClear();
    expect(
      (
        await runtime.run(
          path,
          Array.from({ length }, (_, index) => index),
        )
      ).status,
    ).toBe('completed');
    return JSON.stringify(writes.map(({ mock }) => mock.calls)).length;
  };
  expect((await bytesFor(400)) / (await bytesFor(40))).toBeLessThan(11);
});
