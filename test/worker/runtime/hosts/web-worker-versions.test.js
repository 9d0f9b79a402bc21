// @module-tag long
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { eventually } from '../../../support/eventually.js';
import { useSites } from '../../../support/site.js';

const openSite = useSites();

describe('a version that is not active', () => {
  async function siteWithWorkDueSoon() {
    const site = await openSite('first');
    await site.call('start', 'report.yaml', 'run', { delay: 2500 });
    const schedule = { id: 'soon', workflow: 'report.yaml', input: 'schedule', at: Date.now() + 2500 };
    await site.post('active', { schedule });
    await site.untilReported('first/scheduled');
    await site.stopWorkers();
    site.reports.length = 0;
    return site;
  }

  test('leaves stored runs and schedules alone until it is activated', async () => {
    const site = await siteWithWorkDueSoon();
    await site.register('second');
    await site.untilIn('waiting', 'second');
    await pause(4000);
    expect(site.reports.filter((what) => what.startsWith('second'))).toEqual([]);
    await site.post('waiting', 'skipWaiting');
    await eventually(() => expect(site.reports.toSorted()).toEqual(['second/run', 'second/schedule']));
  });

  test('leaves them to the active one if its install fails', async () => {
    const site = await siteWithWorkDueSoon();
    await site.register('failing');
    await site.untilIn('installing', undefined);
    await site.post('active', 'ping');
    await eventually(() => expect(site.reports.toSorted()).toEqual(['first/run', 'first/schedule']));
  });

  test('finishes the runs that it starts in a first install', async () =>
    expect((await openSite('migrating')).reports).toEqual(['migrating/napped', 'migrating/delayed']));

  test('keeps the runs that it starts from the active one', async () => {
    const site = await openSite('first');
    await site.register('migrating');
    await site.untilIn('waiting', 'migrating');
    expect(site.reports).toEqual(['migrating/napped', 'migrating/delayed']);
  });
});
