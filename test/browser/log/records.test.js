import pino from 'pino';
import { expect, test } from 'vitest';
import { newRuntime, register, spy } from '../../support/runtime.js';

test('records are structured, and reach every transport although one throws', async () => {
  spy(console, 'warn').mockImplementation(() => {});
  const [records, lines, fromPino] = [[], [], []];
  const broken = [
    () => Promise.reject(new Error('drain')),
    () => JSON.parse('{'),
    (record) => delete record.n,
  ];
  const transports = [
    ...broken,
    'history',
    (record) => records.push(record),
    { write: (line) => lines.push(line) },
    pino({ customLevels: { audit: 35 }, browser: { write: (record) => fromPino.push(record) } }),
  ];
  const runtime = newRuntime({
    log: { customLevels: { audit: 35 }, mixin: () => ({ app: 'shop' }), transports },
  });
  const work = (_input, { run: { log } }) => {
    log.debug('hidden');
    log
      .child({ part: 0, n: 0, step: 'other' })
      .child({ part: 1 })
      .audit({ n: 2, call() {} }, 'counted');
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
  expect(fromPino).toEqual(records.map((record) => ({ ...record, time: expect.any(Number) })));
});

test.each([
  [undefined, ['info: info', 'warn: warn', 'error: error', 'error: fatal']],
  ['debug', ['debug: debug', 'info: info', 'warn: warn', 'error: error', 'error: fatal']],
  ['fatal', ['error: fatal']],
  ['silent', []],
])('at the level %s the console gets %j', async (level, expected) => {
  const written = [];
  for (const method of ['debug', 'info', 'warn', 'error'])
    spy(console, method).mockImplementation((message, fields) => {
      if (fields?.step === 'speak') written.push(`${method}: ${message}`);
    });
  const work = (_input, { run: { log } }) => {
    for (const name of ['trace', 'debug', 'info', 'warn', 'error', 'fatal']) log[name](name);
  };
  const workflow = register('steps: [{ name: speak, functionName: work }]', { work });
  const { status } = await newRuntime({ log: { level } }).run(workflow);
  expect([status, written]).toEqual(['completed', expected]);
});

test('errors, placeholders and odd values are written as pino would, and fail no step', async () => {
  spy(console, 'warn').mockImplementation(() => {});
  const lines = [];
  const runtime = newRuntime({ log: { transports: [{ write: (line) => lines.push(JSON.parse(line)) }] } });
  const work = (_input, { run: { log } }) => {
    log.error(Object.assign(new TypeError('boom', { cause: new Error('deeper') }), { status: 502 }));
    log.info(
      { large: 2n, request: { url: new URL('https://a.example'), done() {} } },
      '%s has %d%%: %j',
      'x',
      3,
      { a: 1 },
      'more',
    );
    log.info(Object.defineProperty({}, 'broken', { enumerable: true, get: () => JSON.parse('{') }), 'lost');
  };
  expect((await runtime.run(register('steps: [{ name: a, functionName: work }]', { work }))).status).toBe(
    'completed',
  );
  const err = {
    type: 'TypeError',
    message: 'boom',
    status: 502,
    stack: expect.stringMatching('records.test.js'),
    cause: { message: 'deeper' },
  };
  expect(lines).toMatchObject([
    { level: 50, msg: 'boom', err },
    {
      large: '2',
      request: { url: 'https://a.example/', done: '[Unserializable]' },
      msg: 'x has 3%: {"a":1} more',
    },
  ]);
});
