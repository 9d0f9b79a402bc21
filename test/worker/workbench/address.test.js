// @module-tag long
import { expect, test } from 'vitest';
import { useWorkbench } from '../../support/workbench.js';

const { client, page, region, click, shows, hasStatus, choose } = await useWorkbench();

const hash = () => new URL(page().url()).hash;
const visit = (to) => page().goto(page().url().replace(/#.*/, '') + to);
const isOnTab = (name) => page().locator('[aria-current=page]', { hasText: name }).waitFor();
const search = () => page().getByLabel('Tag or id');

test('the address names the tab, the run and the filters, and back, forward and reload follow it', async () => {
  const { id } = await client.run('tab-visit.yaml', { url: 'about:blank' }, { tags: ['a&b #1'] });
  await click('Runs');
  await choose('Status', 'completed');
  await search().pressSequentially('a&b #1');
  await region('Runs').getByRole('button').click();
  expect(hash()).toBe(`#runs?run=${id}&search=a%26b+%231&status=completed`);
  await click('Schedules');
  expect(hash()).toBe('#schedules');
  await page().reload();
  await isOnTab('Schedules');

  await page().goBack();
  await shows('Run', id);
  expect(await search().inputValue()).toBe('a&b #1');
  await page().goBack();
  await page().getByText('Choose a run').waitFor();
  await page().goBack();
  await expect.poll(() => search().inputValue()).toBe('');
  await page().goBack();
  await page().goBack();
  await isOnTab('Write');
  await page().goForward();
  await isOnTab('Runs');
});

test('a link opens its run in another tab, and says so when the run is gone', async () => {
  const original = await client.run('tab-visit.yaml', { url: 'about:blank' });
  const fork = await client.fork(original.id, { fromStep: original.steps[0].path });
  await visit(`#runs?run=${fork.id}`);
  const link = await page()
    .getByRole('link', { name: 'forking another run' })
    .evaluate(({ href }) => href);
  const other = await page().context().newPage();
  await other.goto(link);
  await other.getByRole('region', { name: 'Run', exact: true }).getByText(original.id).waitFor();
  await other.close();
  await client.delete(original.id);
  await page().getByRole('link', { name: 'forking another run' }).click();
  await shows('Run', `There is no run ${original.id}`);
  await page().goBack();
  await hasStatus('completed');
});

test('what is wrong in an address is left out', async () => {
  await client.run('tab-visit.yaml', { url: 'about:blank' });
  await visit('#runs?status=odd&age=constructor&run=%E0%3Cb%3E');
  await shows('Runs', 'tab-visit.yaml');
  await shows('Run', '<b>');
  expect(await page().getByRole('alert').count()).toBe(0);
  await visit('#elsewhere');
  await isOnTab('Write');
});
