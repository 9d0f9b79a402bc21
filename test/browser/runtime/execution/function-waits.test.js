import { describe, expect, test, vi } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { eventForOutside } from '../../../../src/messaging/server/outside-view.ts';
import { wrapping } from '../../../../src/workflow/code-marks.ts';
import { cuttableDatabase, stoppedAt } from '../../../support/cutting.js';
import { Engine, failureOf } from '../../../support/engine.js';
import { clockAhead, delay, hang, newRuntime, reaches, refusal, register } from '../../../support/runtime.js';
import { LONG } from '../../../support/tags.js';

logger.setLogLevel(LogLevel.ERROR);

const flow = (ask, step, more) =>
  register(
    { steps: [{ name: 'ask', functionName: 'ask', ...step }], ...more },
    { ask: wrapping(ask, (input, all) => ask(all.run, all, input)) },
  );
const waitsFor = (signal) => (run) => run.status === 'waiting' && run.steps[0].waitingFor?.signal === signal;

/** A new worker, after one that was stopped with the run waiting. */
async function afterStop(path, isReached = 'waiting', options = {}) {
  const { id, database } = await stoppedAt(isReached, path, null, options);
  return { id, runtime: createRuntime({ database, ...options }) };
}

describe('run.waitFor', () => {
  test('shows what it waits for, checks the payload, and holds no slot', async () => {
    const request = { prompt: 'Pay 5?', actions: ['yes'], roles: ['boss'], schema: { required: ['note'] } };
    const runtime = newRuntime({ concurrency: 1 });
    const { id } = await runtime.start(flow((run) => run.waitFor('pay-5', request)));
    const { steps } = await reaches(runtime, id, 'waiting');
    expect(steps[0].waitingFor).toEqual({ signal: 'pay-5', ...request });
    expect((await runtime.run(flow(() => 'beside'))).output).toBe('beside');
    await expect(runtime.signal(id, 'pay-5', { action: 'yes' })).rejects.toMatchObject(
      refusal('INVALID_SIGNAL'),
    );
    await runtime.signal(id, 'pay-5', { action: 'yes', note: 1 });
    expect((await runtime.result(id)).output).toEqual({ action: 'yes', note: 1 });
  });

  test('a function that is entered again finds its results and answers, and changes nothing twice', async () => {
    const draft = vi.fn(() => ({ answers: [] }));
    const path = flow(async (run, { context }) => {
      context.entries = (context.entries ?? 0) + 1;
      const kept = await run.once('draft', draft);
      for (const round of [1, 2]) kept.answers.push(await run.waitFor('go', { prompt: `Round ${round}` }));
      return [kept.answers, context.entries, run.attempt];
    });
    const line = cuttableDatabase();
    const first = createRuntime({ database: line.name });
    const { id } = await first.start(path);
    await first.signal(id, 'go', 'a');
    await reaches(
      first,
      id,
      ({ status, steps }) => status === 'waiting' && steps[0].waitingFor?.prompt === 'Round 2',
    );
    line.cut();
    const second = createRuntime({ database: (await line.remains()).name });
    await second.signal(id, 'go', 'b');
    const { output, steps } = await second.result(id);
    expect([output, steps[0].attempts, draft.mock.calls.length]).toEqual([[['a', 'b'], 1, 1], 1, 1]);
  });

  test('what a function changed before it left memory is not changed twice', LONG, async () => {
    let entries = 0;
    const ask = async (input, { run, context, outputs }) => {
      entries++;
      input.list.push(0);
      outputs.first.n++;
      context.n = (context.n ?? 0) + 1;
      await run.once('a', () => 1);
      await run.waitFor('go');
      return [input.list, outputs.first.n, context.n];
    };
    const steps = [
      { name: 'first', template: '{ n: 0 }' },
      { name: 'ask', functionName: 'ask' },
    ];
    const runtime = newRuntime();
    const { id } = await runtime.start(register({ steps }, { ask }), { list: [] });
    await reaches(runtime, id, 'waiting');
    const isHeld = async () => (await navigator.locks.query()).held.some(({ name }) => name.includes(id));
    while (await isHeld()) await delay(100);
    await runtime.signal(id, 'go');
    expect([(await runtime.result(id)).output, entries]).toEqual([[[0], 1, 1], 2]);
  });

  test('waits side by side are shown in turn, and take their answers in any order', async () => {
    const { runtime, id } = await afterStop(
      flow((run) => Promise.all(['a', 'b', 'c'].map((name) => run.waitFor(name)))),
    );
    await runtime.signal(id, 'c', 3);
    await reaches(runtime, id, waitsFor('a'));
    await runtime.signal(id, 'a', 1);
    await reaches(runtime, id, waitsFor('b'));
    await runtime.signal(id, 'b', 2);
    expect((await runtime.result(id)).output).toEqual([1, 2, 3]);
  });

  test('a race has the same winner in every entry', async () => {
    const path = flow(async (run) => [
      await Promise.race([run.waitFor('a'), run.waitFor('b')]),
      await run.waitFor('c'),
    ]);
    const line = cuttableDatabase();
    const first = createRuntime({ database: line.name });
    const { id } = await first.start(path);
    await reaches(first, id, 'waiting');
    for (const name of ['b', 'a']) await first.signal(id, name, name);
    await reaches(first, id, waitsFor('c'));
    line.cut();
    const second = createRuntime({ database: (await line.remains()).name });
    await second.signal(id, 'c', 'c');
    expect((await second.result(id)).output).toEqual(['b', 'c']);
  });

  test('a signal that comes early is kept, unless it is a slip of the name of a waitFor step', async () => {
    const steps = [
      { name: 'first', waitFor: { signal: 'start' } },
      { name: 'ask', functionName: 'ask' },
    ];
    const { runtime, id } = await afterStop(
      register({ steps }, { ask: (_input, { run }) => run.waitFor('item-7') }),
    );
    await expect(runtime.signal(id, 'strat')).rejects.toThrow('Did you mean "start"?');
    await runtime.signal(id, 'item-7', 'early');
    await runtime.signal(id, 'start');
    expect((await runtime.result(id)).output).toBe('early');
  });

  test('a wait that has timed out stays so, and leaves a late signal to the next', async () => {
    const path = flow(async (run) => [
      await run.waitFor('go', { timeout: 5 }).catch(({ code }) => code),
      await run.waitFor('go', { prompt: 'again' }),
    ]);
    const { runtime, id } = await afterStop(
      path,
      ({ status, steps }) => status === 'waiting' && steps[0].waitingFor?.prompt,
    );
    await runtime.signal(id, 'go', 'late');
    expect((await runtime.result(id)).output).toEqual(['TIMEOUT', 'late']);
  });

  test("the time of a wait counts towards the step's own timeout, and not towards the default", async () => {
    const ask = (run) => run.waitFor('go');
    const own = await stoppedAt('waiting', flow(ask, { timeout: '1h' }));
    const spared = await stoppedAt('waiting', flow(ask, {}, { defaults: { timeout: '1h' } }));
    clockAhead(2 * 3_600_000);
    expect((await createRuntime({ database: own.database }).result(own.id)).error.code).toBe('TIMEOUT');
    const runtime = createRuntime({ database: spared.database });
    await runtime.signal(spared.id, 'go', 'in time');
    expect((await runtime.result(spared.id)).output).toBe('in time');
  });

  test('the default timeout bounds the work after a wait', async () => {
    const runtime = newRuntime();
    const { id } = await runtime.start(
      flow((run) => run.waitFor('go').then(hang), {}, { defaults: { timeout: 500 } }),
    );
    await reaches(runtime, id, 'waiting');
    await runtime.signal(id, 'go');
    expect((await runtime.result(id)).error.code).toBe('TIMEOUT');
  });

  test.each([{}, { compensate: { identity: true } }])('a cancellation ends the wait of %j', async (step) => {
    const { runtime, id } = await afterStop(flow((run) => run.waitFor('go'), step));
    await runtime.cancel(id);
    expect(await runtime.result(id)).toMatchObject({ status: 'cancelled', steps: [{ status: 'cancelled' }] });
  });

  test('a long loop of waits goes on from its snapshot', async () => {
    const ask = async (sum, { run }) =>
      sum + (await run.once('one', () => 1)) + (await run.waitFor('go', { prompt: `${run.iteration}` }));
    const path = register(
      { steps: [{ name: 'loop', repeat: { max: 40, step: { functionName: 'ask' } } }] },
      { ask },
    );
    const line = cuttableDatabase();
    const first = createRuntime({ database: line.name });
    const { id } = await first.start(path, 0);
    for await (const { type, payload } of first.watch(id)) {
      if (payload.prompt === '40') break;
      if (type === 'step.waiting') await first.signal(id, 'go', 10);
    }
    await reaches(
      first,
      id,
      ({ status, steps }) => status === 'waiting' && steps.at(-1).waitingFor?.prompt === '40',
    );
    line.cut();
    const { name, snapshots } = await line.remains();
    const second = createRuntime({ database: name });
    await second.signal(id, 'go', 10);
    expect([(await second.result(id)).output, snapshots.length]).toEqual([440, 1]);
  });

  test.each([
    [{ role: ['boss'] }, 'Did you mean "roles"?'],
    [{ roles: 'boss' }, 'must be a list of texts'],
    [{ timeout: 'soon' }, 'The timeout of run.waitFor'],
  ])('refuses %j', async (options, message) =>
    expect((await newRuntime().run(flow((run) => run.waitFor('go', options)))).error.message).toContain(
      message,
    ),
  );
});

describe('run.once', () => {
  test('is stored before the function goes on', async () => {
    const line = cuttableDatabase();
    const work = vi.fn(() => 'first');
    const path = flow(async (run) => {
      const result = await run.once('a', work);
      line.cut();
      return result;
    });
    const { id } = await createRuntime({ database: line.name }).start(path);
    await line.whenCut;
    const { output } = await createRuntime({ database: (await line.remains()).name }).result(id);
    expect([output, work.mock.calls.length]).toEqual(['first', 1]);
  });

  test('keeps results for later attempts, but not failures, in memory too', async () => {
    const make = () => {
      let calls = 0;
      const ask = async (run) => [
        await run.once('a', () => ++calls),
        await run.once('a', () => (++calls < 4 ? Promise.reject(new Error('no')) : calls)),
      ];
      return flow(ask, { retry: { delay: 1 } });
    };
    expect((await newRuntime().run(make())).output).toEqual([1, 4]);
    expect((await (await Engine.createFromRegisteredWorkflow(make())).execute()).output).toEqual([1, 4]);
  });

  test('a failure that the function has got past is the same in its next entry', async () => {
    const work = vi.fn().mockRejectedValueOnce(Object.assign(new Error('no'), { status: 409 }));
    const path = flow(async (run) => [
      await run.once('a', work).catch(({ message, status }) => [message, status]),
      await run.waitFor('go'),
    ]);
    const { runtime, id } = await afterStop(path);
    await runtime.signal(id, 'go', 1);
    expect((await runtime.result(id)).output).toEqual([['no', 409], 1]);
  });

  test('resume keeps the answers, and does what had failed again', async () => {
    const work = vi.fn(() => 'sent').mockRejectedValueOnce(new Error('no'));
    const { runtime, id } = await afterStop(
      flow(async (run) => [await run.waitFor('go'), await run.once('send', work)]),
    );
    await runtime.signal(id, 'go', 'yes');
    await reaches(runtime, id, 'failed');
    await runtime.resume(id);
    expect((await reaches(runtime, id, 'completed')).output).toEqual(['yes', 'sent']);
  });

  test('beside an open wait, it keeps the run working, so that a stop does not strand it', async () => {
    const work = vi.fn(() => 'done').mockImplementationOnce(hang);
    const path = flow(async (run) => {
      void run.waitFor('never');
      await delay(100);
      return run.once('a', work);
    });
    const { runtime, id } = await afterStop(path, () => work.mock.calls.length > 0);
    expect((await runtime.result(id)).output).toBe('done');
  });

  test('setContext warns inside it, and not after it', async () => {
    const runtime = newRuntime({ log: { level: 'warn', transports: ['history'] } });
    const { id } = await runtime.run(
      flow(async (run, { setContext }) => setContext('b', await run.once('a', () => setContext('a', 1)))),
    );
    const logged = (await runtime.events(id)).filter(({ type }) => type === 'step.log');
    expect(logged.map(({ payload }) => payload.message)).toEqual([
      expect.stringContaining('during a run.once'),
    ]);
  });

  test('a result that cannot be stored is refused by name, and not made again', async () => {
    const work = vi.fn(() => ({ close() {} }));
    const { error } = await newRuntime().run(flow((run) => run.once('open', work), { retry: { delay: 1 } }));
    expect([error.message, work.mock.calls.length]).toEqual([
      'The result of once("open") cannot be stored: at close it holds a function',
      1,
    ]);
  });

  test('its result is redacted for readers, and never goes outside', async () => {
    const path = flow(async (run) => {
      const values = [await run.once('token', () => 'very-secret'), await run.once('b', () => 'internal')];
      await run.waitFor('go');
      return values[0].length;
    });
    const { runtime, id } = await afterStop(path, 'waiting', { redact: ['token'] });
    const events = await runtime.events(id);
    expect(JSON.stringify(events).match(/very-secret|internal/g)).toEqual(['internal']);
    expect(JSON.stringify(events.map(eventForOutside))).not.toContain('internal');
    await runtime.signal(id, 'go');
    expect((await runtime.result(id)).output).toBe('very-secret'.length);
  });
});

test('in memory, waitFor asks for the runtime', async () => {
  const engine = await Engine.createFromRegisteredWorkflow(flow((run) => run.waitFor('go')));
  expect((await failureOf(engine.execute())).code).toBe('NEEDS_RUNTIME');
});

test('a signal that comes early is refused, unless the function names waitFor itself', async () => {
  const waits = (_input, { run }) => run.waitFor('go');
  const signalEarly = async (ask) => {
    const runtime = newRuntime();
    const { id } = await runtime.start(
      register({ steps: [{ name: 'ask', functionName: 'ask' }] }, { ask }),
      1,
      { delay: '1h' },
    );
    return runtime.signal(id, 'go').then(
      () => 'kept',
      ({ code }) => code,
    );
  };
  expect([await signalEarly(waits), await signalEarly(() => 1)]).toEqual(['kept', 'INVALID_SIGNAL']);
});
