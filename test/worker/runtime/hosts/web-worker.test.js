import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { useSites } from '../../../support/site.js';
import { LONG } from '../../../support/tags.js';

const openSite = useSites();

describe('an update', () => {
  test.each([500, 40])('is not held up by a page that pings every %i ms', async (interval) => {
    const site = await openSite('first');
    await site.page.evaluate(
      (ms) => setInterval(() => registration.active.postMessage('ping'), ms),
      interval,
    );
    await pause(600);
    await site.register('eager');
    await site.untilIn('active', 'eager');
  });

  test('is not held up by clients that wait for a sleeping run', async () => {
    const site = await openSite('first');
    const { id } = await site.call('start', 'report.yaml', 0, { delay: '1d' });
    for (let clients = 0; clients < 2; clients++) {
      site.call('result', id).catch(() => {});
      await pause(500);
    }
    await site.register('eager');
    await site.untilIn('active', 'eager');
  });

  test('waits for a step that a message has started, also without Background Sync', LONG, async () => {
    const site = await openSite('unsynced');
    await site.post('active', { work: 3000 });
    await site.untilReported('unsynced/began');
    await site.register('eager');
    await site.untilIn('active', 'eager');
    expect(site.reports).toEqual(['unsynced/began', 'unsynced/ended']);
  });

  test('does not wait for ever for a step: no event is held for long', LONG, async () => {
    const site = await openSite('hasty');
    await site.post('active', {
      wakeflow: 1,
      method: 'run',
      params: { workflow: 'work.yaml', input: 50_000 },
    });
    await site.untilReported('hasty/began');
    await site.register('eager');
    await site.untilIn('active', 'eager');
  });
});
