import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { eventually } from '../../../support/eventually.js';
import { useSites } from '../../../support/site.js';

const openSite = useSites();
const untilIn = (site, slot, version) =>
  eventually(async () => expect(await site.versionIn(slot)).toBe(version));
const untilReported = (site, what) => eventually(() => expect(site.reports).toContain(what));

describe('an update', () => {
  test.each([500, 40])('is not held up by a page that pings every %i ms', async (interval) => {
    const site = await openSite('first');
    await site.page.evaluate(
      (ms) => setInterval(() => registration.active.postMessage('ping'), ms),
      interval,
    );
    await pause(600);
    await site.register('eager');
    await untilIn(site, 'active', 'eager');
  });

  test('is not held up by clients that wait for a sleeping run', async () => {
    const site = await openSite('first');
    const { id } = await site.call('start', 'report.yaml', 0, { delay: '1d' });
    for (let clients = 0; clients < 2; clients++) {
      site.call('result', id).catch(() => {});
      await pause(500);
    }
    await site.register('eager');
    await untilIn(site, 'active', 'eager');
  });

  test('waits for a step that a message has started, also without Background Sync', async () => {
    const site = await openSite('unsynced');
    await site.post('active', { work: 3000 });
    await untilReported(site, 'unsynced/began');
    await site.register('eager');
    await untilIn(site, 'active', 'eager');
    expect(site.reports).toEqual(['unsynced/began', 'unsynced/ended']);
  });

  test('does not wait for ever for a step: no event is held for long', async () => {
    const site = await openSite('hasty');
    await site.post('active', {
      wakeflow: 1,
      method: 'run',
      params: { workflow: 'work.yaml', input: 50_000 },
    });
    await untilReported(site, 'hasty/began');
    await site.register('eager');
    await untilIn(site, 'active', 'eager');
  });
});

describe('a version that is not active', () => {
  async function siteWithWorkDueSoon() {
    const site = await openSite('first');
    await site.call('start', 'report.yaml', 'run', { delay: 2500 });
    const schedule = { id: 'soon', workflow: 'report.yaml', input: 'schedule', at: Date.now() + 2500 };
    await site.post('active', { schedule });
    await untilReported(site, 'first/scheduled');
    await site.stopWorkers();
    site.reports.length = 0;
    return site;
  }

  test('leaves stored runs and schedules alone until it is activated', async () => {
    const site = await siteWithWorkDueSoon();
    await site.register('second');
    await untilIn(site, 'waiting', 'second');
    await pause(4000);
    expect(site.reports.filter((what) => what.startsWith('second'))).toEqual([]);
    await site.post('waiting', 'skipWaiting');
    await eventually(() => expect(site.reports.toSorted()).toEqual(['second/run', 'second/schedule']));
  });

  test('leaves them to the active one if its install fails', async () => {
    const site = await siteWithWorkDueSoon();
    await site.register('failing');
    await untilIn(site, 'installing', undefined);
    await site.post('active', 'ping');
    await eventually(() => expect(site.reports.toSorted()).toEqual(['first/run', 'first/schedule']));
  });

  test('finishes the runs that it starts in a first install', async () =>
    expect((await openSite('migrating')).reports).toEqual(['migrating/napped', 'migrating/delayed']));

  test('keeps the runs that it starts from the active one', async () => {
    const site = await openSite('first');
    await site.register('migrating');
    await untilIn(site, 'waiting', 'migrating');
    expect(site.reports).toEqual(['migrating/napped', 'migrating/delayed']);
  });
});

describe('Background Sync', () => {
  const LATER = 'wakeflow/wakeflow/later';
  const tagsOf = ({ page }) => page.evaluate(() => registration.sync.getTags());

  test('stays registered for a run that sleeps, and resumes it after the last tab has closed', async () => {
    const site = await openSite('first');
    await site.call('start', 'report.yaml', 'woken', { delay: 5000 });
    await pause(2000);
    expect(await tagsOf(site)).toEqual([LATER]);
    await site.page.close();
    await site.stopWorkers();
    await pause(3500);
    expect(site.reports).toEqual([]);
    await site.fireSync(LATER);
    await untilReported(site, 'first/woken');
  });

  test('ends with the work', async () => {
    const site = await openSite('first');
    await site.call('start', 'work.yaml', 1000);
    await eventually(async () => expect(await tagsOf(site)).toEqual(['wakeflow/wakeflow']));
    await eventually(async () => expect(await tagsOf(site)).toEqual([]));
    expect(site.reports).toEqual(['first/began', 'first/ended']);
  });

  test('that is refused is warned of once', async () => {
    const site = await openSite('first');
    for (const delay of [2500, 4000]) await site.call('start', 'report.yaml', delay, { delay });
    await site.page.close();
    await untilReported(site, 'first/4000');
    expect(site.reports.filter((what) => what.includes('warning'))).toEqual(['first/warning/sync']);
  });
});
