import { openDB } from 'idb';
import { expect, test } from 'vitest';
import { createRuntime } from '../../../src/index.ts';
import { newDatabase, newRuntime, reaches, register } from '../../support/runtime.js';

test('redacted values show nowhere, reach the steps after a wait, and are gone when the run ends', async () => {
  const [database, records] = [newDatabase(), []];
  const runtime = createRuntime({
    database,
    redact: ['card.number', 'token'],
    log: { transports: ['history', (record) => records.push(record)] },
  });
  const path = register(`steps:
    - { name: a, debug: true, template: '$.log("got", ^); $.context.token = [.card.number]; [{ card: .card }]' }
    - { name: b, template: '$.context.token.push(^.card.number); 0' }
    - { name: w, waitFor: { signal: go } }
    - { name: c, template: '$.doThrow([.card.number, ...$.context.token, $.outputs.w.token].join("").length + " long")' }`);
  const start = () =>
    runtime.start(path, { card: { number: 'SECRET', brand: 'visa' } }, { idempotencyKey: 'k' });
  const { id } = await start();
  const shown = async () =>
    JSON.stringify([
      records,
      await runtime.get(id),
      await runtime.list(),
      await runtime.events(id),
      await runtime.export(),
    ]);
  expect((await reaches(runtime, id, 'waiting')).input).toEqual({
    card: { number: '[Redacted]', brand: 'visa' },
  });
  expect(await shown()).not.toMatch('SECRET');
  await runtime.signal(id, 'go', { token: 'SECRET' });
  expect((await runtime.result(id)).error.message).toBe('24 long');
  const raw = await openDB(database);
  expect(JSON.stringify([await shown(), await raw.getAll('runs'), await raw.getAll('chunks')])).not.toMatch(
    'SECRET',
  );
  expect((await start()).id).toBe(id);
  for (const refused of [() => runtime.resume(id), () => runtime.fork(id, { fromStep: 'c' })])
    await expect(refused()).rejects.toMatchObject({ code: 'RUN_REDACTED' });
});

test.each(
  Object.entries({
    foreach: '{ foreach: { items: items, step: { functionName: use } }',
    loopOverInput: '{ inputTemplate: items, loopOverInput: true, functionName: use',
    inputTemplate: '{ inputTemplate: "items[0]", functionName: use',
    'a step that is named like a path': `{ parallel: [{ name: password, template: "'SEC' & 'RET'" }]`,
    'elements that are output': '{ foreach: { items: items, step: { identity: true } }',
    'an error in the output of a loop': `{ inputTemplate: items, loopOverInput: true, template: "$doThrow('bad ' & token)"`,
    'an error of the language': '{ onError: continue, template: "$number(items[0].token)"',
    'an object that is thrown': '{ onError: continue, retry: { attempts: 2, delay: 1 }, functionName: fling',
  }),
)('a redacted value stays hidden where the engine takes it out of its place: %s', async (_place, step) => {
  const [database, records] = [newDatabase(), []];
  const runtime = createRuntime({
    database,
    redact: ['items[*].token', 'items[*].pin', 'password'],
    log: { transports: ['history', (record) => records.push(record)] },
  });
  const used = [];
  const use = (item, { run }) => run.log(item, `using ${item.token}`) ?? used.push(item.token);
  const fling = (input) => Promise.reject(input);
  const yaml = `templateType: jsonata\nsteps: [${step}, name: a }, { name: w, waitFor: { signal: go } }]`;
  const items = [
    { token: 'SECRET-1', pin: 'p1', sku: 'kettle' },
    { token: 'SECRET-"2', pin: 'p2' },
  ];
  const { id } = await runtime.start(register(yaml, { use, fling }), { items });
  const expectHidden = async (...more) => {
    const events = await runtime.events(id, { after: 0 });
    const shown = [records, events, await runtime.get(id), await runtime.export(), ...more];
    expect(JSON.stringify(shown)).not.toMatch(/SECRET|\bp[12]\b/);
  };
  await reaches(runtime, id, ({ steps }) => steps.at(-1)?.name === 'w');
  await expectHidden();
  await runtime.signal(id, 'go');
  expect((await runtime.result(id)).input.items[0].sku).toBe('kettle');
  const raw = await openDB(database);
  await expectHidden(await raw.getAll('runs'), await raw.getAll('chunks'));
  expect(used).toEqual(items.slice(0, used.length).map(({ token }) => token));
});

test('a schedule for one time loses its redacted values once it has fired, although it is set again', async () => {
  const runtime = newRuntime({ redact: ['token'] });
  const seen = [];
  const workflow = register('steps: [{ name: a, functionName: use }]', {
    use: ({ token }) => seen.push(token),
  });
  const schedule = { id: 'once', workflow, at: Date.now(), input: { token: 'SECRET' } };
  await runtime.schedules.set(schedule);
  await expect.poll(() => seen).toEqual(['SECRET']);
  expect((await runtime.schedules.list())[0].input).toEqual({ token: '[Redacted]' });
  expect((await runtime.schedules.set(schedule)).input).toEqual({ token: '[Redacted]' });
});

test('redaction spares words that only hold a secret, results, and a fork that needs none', async () => {
  const runtime = newRuntime({ redact: ['card', 'pins'], log: { transports: ['history'] } });
  const path = register(
    `steps:
    - { name: a, template: '$.log(^.card, "inactive, not active"); ^.card.status' }
    - { name: b, foreach: { items: .pins, step: { template: 'await $.wait()' } } }`,
    { wait: async () => 0 },
  );
  const { id, steps } = await runtime.run(path, { card: { status: 'active' }, pins: ['p1'] });
  const events = await runtime.events(id);
  expect([steps[0].output, events.find(({ type }) => type === 'step.log').payload.message]).toEqual([
    'active',
    'inactive, not [Redacted]',
  ]);
  expect(JSON.stringify(events)).not.toMatch(/\bp1\b/);
  const fork = await runtime.fork(id, { fromStep: 'b', input: { pins: [] } });
  expect((await runtime.result(fork.id)).status).toBe('completed');
});
