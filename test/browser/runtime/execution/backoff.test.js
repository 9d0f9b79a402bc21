import { expect, test } from 'vitest';
import { LogLevel, logger } from '../../../../src/index.ts';
import { newRuntime, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

test.each([
  ['fixed', [100, 100, 100]],
  ['linear', [100, 200, 300]],
  ['exponential', [100, 200, 350]],
])('%s backoff', async (backoff, delays) => {
  const runtime = newRuntime();
  const { id } = await runtime.run(
    register(
      `steps: [{ name: a, template: $.doThrow("no"), retry: { attempts: 4, backoff: ${backoff}, delay: 100, maxDelay: 350 } }]`,
    ),
  );
  const retries = (await runtime.events(id)).filter(({ type }) => type === 'step.retrying');
  expect(retries.map(({ payload, timestamp }) => Math.round((payload.until - timestamp) / 50) * 50)).toEqual(
    delays,
  );
});
