import { randomBytes } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { useExtension } from '../../support/extension.js';

const extension = useExtension('engine-worker.js', { manifest: { permissions: [] } });
const { call } = extension;

beforeAll(async () => {
  const session = await extension.context.newCDPSession(extension.page);
  const origin = await extension.page.evaluate(() => location.origin);
  await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 2_000_000 });
});

test('a full quota is a clear result, and spares the runs beside it', async () => {
  await call('register', 'noise.yaml', { steps: [{ name: 'noise', template: '$.noise(^)' }] });
  const [large, small] = await Promise.all([20_000_000, 36].map((size) => call('run', 'noise.yaml', size)));
  expect([large.error.code, small.status]).toEqual(['QUOTA_EXCEEDED', 'completed']);
  expect(await call('get', large.id)).toEqual(large);
});

test('a signal that does not fit is refused, and its run goes on waiting', async () => {
  await call('register', 'wait.yaml', { steps: [{ name: 'wait', waitFor: { signal: 'go' } }] });
  const { id } = await call('start', 'wait.yaml');
  await expect.poll(async () => (await call('get', id)).status).toBe('waiting');
  await expect(call('signal', id, 'go', randomBytes(9_000_000).toString('base64'))).rejects.toMatchObject({
    code: 'QUOTA_EXCEEDED',
  });
  expect((await call('get', id)).status).toBe('waiting');
  await call('signal', id, 'go', 'small');
  expect((await call('result', id)).output).toBe('small');
});
