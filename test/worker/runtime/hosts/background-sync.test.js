import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { eventually } from '../../../support/eventually.js';
import { useSites } from '../../../support/site.js';
import { LONG } from '../../../support/tags.js';

const openSite = useSites();

describe('Background Sync', () => {
  const LATER = 'wakeflow/wakeflow/later';
  const tagsOf = ({ page }) => page.evaluate(() => registration.sync.getTags());

  test(
    'stays registered for a run that sleeps, and resumes it after the last tab has closed',
    LONG,
    async () => {
      const site = await openSite('first');
      await site.call('start', 'report.yaml', 'woken', { delay: 5000 });
      await pause(2000);
      expect(await tagsOf(site)).toEqual([LATER]);
      await site.page.close();
      await site.stopWorkers();
      await pause(3500);
      expect(site.reports).toEqual([]);
      await site.fireSync(LATER);
      await site.untilReported('first/woken');
    },
  );

  test('ends with the work', async () => {
    const site = await openSite('first');
    await site.call('start', 'work.yaml', 1000);
    await eventually(async () => expect(await tagsOf(site)).toEqual(['wakeflow/wakeflow']));
    await eventually(async () => expect(await tagsOf(site)).toEqual([]));
    expect(site.reports).toEqual(['first/began', 'first/ended']);
  });

  test('that is refused is warned of once', LONG, async () => {
    const site = await openSite('first');
    for (const delay of [2500, 4000]) await site.call('start', 'report.yaml', delay, { delay });
    await site.page.close();
    await site.untilReported('first/4000');
    expect(site.reports.filter((what) => what.includes('warning'))).toEqual(['first/warning/sync']);
  });
});
