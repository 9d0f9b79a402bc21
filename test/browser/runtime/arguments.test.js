import { expect, test } from 'vitest';
import { newRuntime, refusal, register, spy } from '../../support/runtime.js';

const echo = () => register('steps: [{ name: a, identity: true }]');

test.each(['start', 'run'])('%s refuses a workflow that is no path', (method) =>
  expect(newRuntime()[method]({ steps: [] })).rejects.toMatchObject(refusal('INVALID_ARGUMENT')),
);

test('a day that does not exist is refused', () =>
  expect(
    newRuntime().schedules.set({ id: 'a', workflow: echo(), at: '2041-02-30T09:00Z' }),
  ).rejects.toMatchObject(refusal('INVALID_ARGUMENT')));

test('a method without options warns of those that it is given', async () => {
  const warn = spy(console, 'warn').mockImplementation(() => {});
  const runtime = newRuntime();
  const { id } = await runtime.run(echo(), 1);
  await Promise.all([id].map(runtime.get));
  await runtime.result(id, { timeout: 5 });
  await runtime.schedules.list({ active: true });
  await runtime.schedules.set({ id: 'a', workflow: echo(), every: '1h', timezone: 'Asia/Tokyo' });
  expect(warn.mock.calls.flat()).toEqual([
    'result() has no option "timeout", which is ignored.',
    'schedules.list() has no option "active", which is ignored.',
    expect.stringContaining('only cron uses one'),
  ]);
});

test.each([
  ['IndexedDB', globalThis, 'indexedDB'],
  ['Web Locks', Navigator.prototype, 'locks'],
])('the runtime says that %s is missing', async (name, owner, key) => {
  spy(console, 'warn').mockImplementation(() => {});
  spy(owner, key, 'get').mockReturnValue(undefined);
  const runtime = newRuntime();
  const missing = { code: 'NOT_SUPPORTED', message: expect.stringContaining(`needs ${name},`) };
  await expect(runtime.run(echo())).rejects.toMatchObject(missing);
  await expect(runtime.list()).rejects.toMatchObject(missing);
});
