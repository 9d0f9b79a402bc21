import { openDB } from 'idb';
import { expect, test, vi } from 'vitest';
import { createRuntime } from '../../src/index.ts';
import { newDatabase, newRuntime, reaches, register, spy } from '../support/runtime.js';

test('records are structured, and reach every transport although one throws', async () => {
  spy(console, 'warn').mockImplementation(() => {});
  const [records, lines, pino] = [[], [], { info: vi.fn(), warn: vi.fn() }];
  const broken = [() => Promise.reject(new Error('drain')), () => JSON.parse('{')];
  const transports = [
    ...broken,
    'history',
    (record) => records.push(record),
    { write: (line) => lines.push(line) },
    pino,
  ];
  const runtime = newRuntime({
    log: { customLevels: { audit: 35 }, mixin: () => ({ app: 'shop' }), transports },
  });
  const work = (_input, { run: { log } }) => {
    log.debug('hidden');
    log.child({ part: 1 }).audit({ n: 2, call() {} }, 'counted');
  };
  const workflow = register(
    'steps: [{ name: a, functionName: work }, { name: b, template: $.warn("careful") }]',
    { work },
  );
  const { id, status } = await runtime.run(workflow);
  const common = { runId: id, workflow, attempt: 1, app: 'shop', time: expect.any(Number) };
  expect([status, ...records]).toEqual([
    'completed',
    { ...common, step: 'a', level: 35, msg: 'counted', part: 1, n: 2, call: '[Unserializable]' },
    { ...common, step: 'b', level: 40, msg: 'careful' },
  ]);
  expect(lines.map((line) => JSON.parse(line))).toEqual(records);
  expect((await runtime.events(id)).flatMap(({ payload }) => payload.record ?? [])).toEqual(records);
  expect(pino.warn).toHaveBeenCalledWith(expect.objectContaining({ step: 'b' }), 'careful');
});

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
