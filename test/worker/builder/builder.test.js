import { expect, test } from 'vitest';
import { useExtension } from '../../support/extension.js';

const extension = useExtension('builder-worker.js');

test('every method runs in the worker, and results and state outlive it', async () => {
  const { client } = extension;
  const { id } = await client.start('whole', {});
  for await (const { payload } of client.watch(id)) if (payload.signal) break;
  await extension.stopWorker();
  await client.signal(id, 'go', [1, 2]);
  const { output, error } = await client.result(id);
  expect(error ?? output).toEqual([
    [101, 102],
    { passes: 5 },
    30,
    { large: 'large', first: 'first' },
    { n: 1 },
  ]);
});

test('Valibot and Zod name what does not fit, and steps are retried and compensated', async () => {
  const { client } = extension;
  expect((await client.run('whole', { n: 'x' })).error).toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringMatching('At n: '),
  });
  expect((await client.run('saga', [1, 2])).error).toMatchObject({
    code: 'INVALID_INPUT',
    stepName: 'double',
  });
  expect(await extension.call('undone')).toEqual([
    [2, { error: 2 }],
    [1, { error: 1 }],
  ]);
});

test('await gives the unfinished builder itself', async () =>
  expect(await extension.call('awaited')).toEqual([true, 1]));
