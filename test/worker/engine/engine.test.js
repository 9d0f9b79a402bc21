import { expect, test } from 'vitest';
import { useExtension } from '../../support/extension.js';
import { LONG } from '../../support/tags.js';

const extension = useExtension('engine-worker.js');
const { call } = extension;

async function run(templateType, template, input) {
  await call('register', 'a.yaml', { templateType, steps: [{ name: 'only', template }] });
  return call('run', 'a.yaml', input);
}

test('the worker forbids eval, and runs both languages', async () => {
  await expect(call('evaluate', '1')).rejects.toMatchObject({ name: 'EvalError' });
  expect((await run('jsontemplate', '.list.map(lambda ?0 * {{ 1 + 1 }})', { list: [2] })).output).toEqual([
    4,
  ]);
  expect((await run('jsonata', '$base64encode(text)', { text: 'hi' })).output).toBe('aGk=');
});

test('a run is in the history as soon as it is answered, whatever happens to the worker', async () => {
  const before = await call('identity');
  const answered = await run('jsonata', 'n + 1', { n: 1 });
  await extension.stopWorker();
  expect(await call('get', answered.id)).toEqual(answered);
  expect(await call('identity')).not.toBe(before);
});

test.each([
  ['jsonata', '($f := function() { 1 + $f() }; $f())', 'DEPTH_LIMIT'],
  ['jsonata', '[1..10000].([1..10000])', 'SIZE_LIMIT'],
  ['jsontemplate', 'let f = function() { f() }; f()', 'DEPTH_LIMIT'],
  ['jsontemplate', 'for (;;) { 1 }', 'TIME_LIMIT'],
])('%s %s meets a default limit, and the worker lives on', LONG, async (language, template, code) => {
  const before = await call('identity');
  expect((await run(language, template)).error).toMatchObject({ code, stepName: 'only' });
  expect(await call('identity')).toBe(before);
});
