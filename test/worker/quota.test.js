import { expect, test } from 'vitest';
import { useExtension } from '../support/extension.js';

const extension = useExtension('engine-worker.js', { manifest: { permissions: [] } });
const { call } = extension;

test('a full quota is a clear result, and spares the runs beside it', async () => {
  const session = await extension.context.newCDPSession(extension.page);
  const origin = await extension.page.evaluate(() => location.origin);
  await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 2_000_000 });
  await call('register', 'noise.yaml', { steps: [{ name: 'noise', template: '$.noise(^)' }] });
  const [large, small] = await Promise.all([20_000_000, 36].map((size) => call('run', 'noise.yaml', size)));
  expect([large.error.code, small.status]).toEqual(['QUOTA_EXCEEDED', 'completed']);
  expect(await call('get', large.id)).toEqual(large);
});
