import { expect, onTestFinished, test } from 'vitest';
import { LogLevel, logger } from '../../../src/index.ts';
import { outputOf } from '../../support/engine.js';
import { newRuntime, register, spy } from '../../support/runtime.js';

function debugging() {
  const level = logger.getLogLevel();
  logger.setLogLevel(LogLevel.DEBUG);
  onTestFinished(() => logger.setLogLevel(level));
  return spy(console, 'debug').mockImplementation(() => {});
}

const YAML = `steps:
  - { name: a, template: '1' }
  - { name: b, condition: 'false', template: '2' }
  - { name: c, template: '$.doThrow("no")', onError: continue }`;

test.each([
  ['in memory', () => outputOf(YAML)],
  ['in a recorded run', () => newRuntime().run(register(YAML))],
])('DEBUG prints each step %s', async (_name, execute) => {
  const debug = debugging();
  await execute();
  expect(debug.mock.calls.map(([line]) => /"\w" (was )?\w+/.exec(line)?.[0])).toEqual([
    '"a" started',
    '"a" ended',
    '"b" started',
    '"b" was skipped',
    '"c" started',
    '"c" failed',
  ]);
});

async function recordsOf(log, work) {
  const records = [];
  const runtime = newRuntime({ log: { ...log, transports: [(record) => records.push(record)] } });
  await runtime.run(register('steps: [{ name: a, functionName: work }]', { work }));
  return records;
}

test("the logger's level is the runtime's, unless it has its own", async () => {
  debugging();
  const work = (_input, { run }) => run.log.debug('detail');
  expect(await recordsOf({}, work)).toMatchObject([{ msg: 'detail' }]);
  expect(await recordsOf({ level: 'info' }, work)).toEqual([]);
});

test('an object after a text without a placeholder gives fields', async () =>
  expect(await recordsOf({}, (_input, { run }) => run.log.info('text', { a: 1 }))).toMatchObject([
    { msg: 'text', a: 1 },
  ]));
