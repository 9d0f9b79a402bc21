import { expect, test, vi } from 'vitest';
import { LogLevel, logger } from '../../../../src/index.ts';
import { eventually } from '../../../support/eventually.js';
import { delay, newRuntime, reaches, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

const FAIL = 'template: $.doThrow("no")';
const undoable = (name) =>
  `{ name: ${name}, functionName: note, compensate: { name: undo, functionName: note } }`;

function noting(yaml, more, work = () => delay(40)) {
  const keys = [];
  const note = async (_input, { run }) => {
    keys.push(run.key.slice(run.id.length + 1));
    await work(run);
  };
  return { keys, path: register(yaml, { note, ...more }) };
}

test('a cancel during the last step undoes it', async () => {
  const { promise, resolve } = Promise.withResolvers();
  const endsOnceAborted = ({ signal }) => {
    signal.addEventListener('abort', () => delay(40).then(resolve));
    return promise;
  };
  const { keys, path } = noting(`steps: [${undoable('a')}]`, {}, endsOnceAborted);
  const runtime = newRuntime();
  const { id } = await runtime.start(path);
  await eventually(() => expect(keys).toEqual(['a']));
  await runtime.cancel(id);
  expect([(await runtime.result(id)).status, keys]).toEqual(['cancelled', ['a', 'a!undo']]);
});

test('a step that a parallel has undone gets a new key when it is tried again', async () => {
  const flaky = vi.fn().mockRejectedValueOnce(new Error('no'));
  const { keys, path } = noting(
    `steps: [{ name: p, retry: { delay: 0 }, parallel: [${undoable('a')}, { name: b, functionName: flaky }] }]`,
    { flaky },
  );
  expect((await newRuntime().run(path)).status).toBe('completed');
  expect(keys).toEqual(['p/a', 'p/a!undo', 'p/a+1']);
});

test('each attempt of a group is undone', async () => {
  const { keys, path } = noting(
    `steps: [{ name: g, retry: { attempts: 2, delay: 0 }, steps: [${undoable('a')}, { name: b, ${FAIL} }] }]`,
  );
  await newRuntime().run(path);
  expect(keys).toEqual(['g/a', 'g/a', 'g/a!undo', 'g/a!undo']);
});

test.each([
  ['', 'RUN_COMPENSATED'],
  ['onError: continue,', undefined],
])('after a parallel with "%s" has undone a step, resume gives %s', async (keys, code) => {
  const { path } = noting(
    `steps: [{ name: p, ${keys} parallel: [${undoable('a')}, { name: b, dependsOn: a, ${FAIL} }] }, { name: c, condition: $.doThrow("no"), identity: true }]`,
  );
  const runtime = newRuntime();
  const { id } = await runtime.run(path);
  expect(await runtime.resume(id).catch((error) => error.code)).toBe(code);
});

test('a failure beside a step that paused the run ends it', async () => {
  const { path } = noting(
    `steps: [{ name: p, parallel: [{ name: b, functionName: late }, { name: a, ${FAIL}, onError: pause }] }]`,
    {
      late: () => delay(40).then(() => Promise.reject(new Error('late'))),
    },
  );
  expect((await newRuntime().run(path)).error.message).toBe('late');
});

test('cancel ends an onFailure that waits', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.start(register(`steps: [{ name: a, ${FAIL} }]\nonFailure: { sleep: 1d }`));
  await reaches(runtime, id, ({ steps }) => steps[1]?.status === 'waiting');
  await runtime.cancel(id);
  expect((await runtime.result(id)).status).toBe('cancelled');
});
