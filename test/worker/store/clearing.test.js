import { expect, test } from 'vitest';
import { useExtension } from '../../support/extension.js';

const extension = useExtension('damage-worker.js');
const { call } = extension;

test('clearing site data ends a run in the middle of a step and tells its caller, and the next run works', async () => {
  await call('register', 'hang.yaml', { steps: [{ name: 'hang', template: '$.hang()' }] });
  await call('register', 'echo.yaml', { steps: [{ name: 'echo', template: '^' }] });
  const ended = call('run', 'hang.yaml').catch((error) => error);
  await expect.poll(async () => (await call('list')).runs[0]?.status).toBe('running');
  const session = await extension.context.newCDPSession(extension.page);
  const origin = `chrome-extension://${extension.extensionId}`;
  await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
  expect(await ended).toMatchObject({ code: 'RUN_NOT_FOUND' });
  const next = await call('run', 'echo.yaml', 1);
  expect((await call('list')).runs).toEqual([next]);
});
