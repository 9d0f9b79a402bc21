import { expect, test } from 'vitest';
import { LogLevel, logger } from '../../../../src/index.ts';
import { newRuntime, register, spy } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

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
