// @module-tag long
import { afterEach, expect, test } from 'vitest';
import { useFindingWorkbench } from '../../support/finding-workbench.js';

const { client, page, button, region, click, shows, hasStatus, choose, node, runDraft, expectSound } =
  await useFindingWorkbench();

const rows = () => region('Runs').getByRole('listitem');
const hasRows = (...texts) =>
  expect.poll(() => rows().allTextContents()).toEqual(texts.map((text) => expect.stringMatching(text)));
const search = (text) => page().getByLabel('Tag or id').fill(text);
const showRun = (id) => page().evaluate((run) => workbench.showRun(run), id);
const allRuns = async () => (await client.list({ summary: true })).runs;
const selectAll = () => page().getByLabel('Select all on this page').check();

afterEach(async () => {
  for (const { id } of (await allRuns()).reverse()) {
    await client.cancel(id).catch(() => {});
    await client.result(id);
    await client.delete(id);
  }
});

test('a row tells the duration, the tags, the error and what started the run', async () => {
  const { id } = await client.run('echo.yaml', 1, { tags: ['<i>a', 'b', 'c', 'd', 'e', 'f'] });
  await client.fork(id, { fromStep: 'echo' });
  await client.run('checkout.yaml');
  await client.schedules.set({ id: 'nightly', workflow: 'echo.yaml', at: 1 });
  await expect.poll(allRuns).toHaveLength(5);
  await choose('Workflow', 'echo.yaml');
  await click('Run');
  await hasStatus('completed');
  await runDraft('new.yaml', 'steps: [{ name: one, template: "1" }]');
  await shows('Run', 'new.yaml');
  await click('Runs');
  await hasRows(
    /^new.yaml.*by the workbench, as a draft/,
    /by the workbench[\d.]+ m?s$/,
    /by the schedule nightly/,
    /^pay.yamlfailed.*by a parent run.*charge: Card <b>declined<\/b>$/,
    /^checkout.yamlfailed.*by the app/,
    /by a fork/,
    /by the app[\d.]+ m?s<i>abcd\+2$/,
  );
  await rows().last().getByRole('button').click();
  await expectSound('list');
  await search('wakeflow:workbench');
  await hasRows(/as a draft/, /by the workbench[\d.]+ m?s$/);
});

test("an outside caller's run names the caller", async () => {
  const { id } = await client.run('echo.yaml');
  const { runs, ...rest } = await client.export();
  await client.delete(id);
  await client.import({ ...rest, runs: [{ ...runs[0], caller: 'https://shop.example' }] });
  await click('Runs');
  await hasRows(/by https:\/\/shop.example/);
});

test('runs are found by a tag, by an id and by its start', async () => {
  const first = await client.run('echo.yaml', 1, { tags: ['customer:1'] });
  await client.run('pay.yaml', 2, { tags: ['customer:2', first.id] });
  await client.run('echo.yaml', 3, { tags: ['customer:2', 'rush'] });
  await click('Runs');
  await search('cust');
  await page().getByText('Give a whole tag').waitFor();
  const offered = () =>
    page()
      .locator('datalist option')
      .evaluateAll((options) => options.map(({ value }) => value));
  await expect.poll(offered).toEqual(['customer:1', 'customer:2']);
  await search('customer:2');
  await hasRows(/rush/, /^pay/);
  await choose('Status', 'failed');
  await hasRows(/^pay/);
  await search(` ${first.id} `);
  await hasRows(/^pay/, /customer:1/);
  await search(first.id.slice(0, 18).toUpperCase());
  await hasRows(/customer:1/);
  await search('ffffffff');
  await click('Show all runs');
  await rows().filter({ hasText: 'rush' }).getByRole('button').click();
  await click('rush');
  await hasRows(/rush/);
});

test('several runs are cancelled and deleted at once, and those that cannot be are named', async () => {
  await client.run('echo.yaml');
  await client.start('family.yaml');
  await click('Runs');
  await hasRows(/waiting/, /waiting/, /completed/, /^family.yamlwaiting/, /completed/);
  await selectAll();
  page().removeAllListeners('dialog');
  const questions = [];
  page().on('dialog', (dialog) =>
    questions.push(dialog.message()) > 1 ? dialog.accept() : dialog.dismiss(),
  );
  await click('Delete selected');
  expect(questions).toEqual(['Delete 5 runs? This cannot be undone.']);
  expect(await allRuns()).toHaveLength(5);

  await click('Delete selected');
  await page().getByText('Deleted 2 of 5 runs.').waitFor();
  const left = page().getByRole('list', { name: 'Runs that were left' }).getByRole('listitem');
  expect(await left.allTextContents()).toEqual(
    Array(3).fill(expect.stringMatching(/yaml: .*Cancel it first/)),
  );
  await expectSound('selection');
  await click('Cancel selected');
  await page().getByText('Cancelled 3 runs.').waitFor();
  await hasRows(/cancelled/, /cancelled/, /cancelled/);
  await client.run('echo.yaml');
  await rows().filter({ hasText: 'completed' }).getByRole('checkbox').press('Space');
  await click('Cancel selected');
  await left.filter({ hasText: 'has ended as completed' }).waitFor();
});

test('another filter drops the selection, so that nothing unseen is deleted', async () => {
  await client.run('echo.yaml');
  await client.run('pay.yaml');
  await click('Runs');
  await hasRows(/^pay/, /^echo/);
  await selectAll();
  await choose('Status', 'failed');
  await hasRows(/^pay/);
  await button('Delete selected').waitFor({ state: 'detached' });
  await selectAll();
  await click('Delete selected');
  await hasRows();
  expect(await allRuns()).toMatchObject([{ workflow: 'echo.yaml' }]);
});

test('a failure shows its stack, cause and details, and leads to the child that it came from', async () => {
  await showRun((await client.run('checkout.yaml')).id);
  await click('Show the child run that failed');
  await shows('Run', /^pay.yaml/);
  await shows("Cause of the run's error", 'Failed to fetch');
  await shows("Details of the run's error", 'issuer: "acme"');
  await region('Error').getByText('Stack', { exact: true }).press('Enter');
  expect(await region('Error').locator('details pre').innerText()).toMatch(/declined<\/b>\n\s+at /);
  await expectSound('failure');
});

test('an error that was caught is shown with its step', async () => {
  await showRun((await client.start('family.yaml')).id);
  await node('charge function').click();
  await shows('Step', 'Caught: Card <b>declined</b>');
  await shows("Details of the step's error", 'acme');
});

test('parents and children link to each other', async () => {
  const { id } = await client.start('family.yaml');
  await showRun(id);
  await shows('Child runs', /notifyecho.yamlcompleted.*each\[0].*waiting.*each\[1].*waiting/);
  expect(await region('Run').innerText()).not.toMatch('to be resumed');
  await node('each running · foreach').waitFor();
  await expectSound('family');
  await click('each[1]/approve');
  await click('Send');
  await hasStatus('completed');
  await click('the step each[1]/approve of its parent');
  await shows('Child runs', /each\[1]\/approvewait.yamlcompleted/);
  await client.delete((await client.list({ workflow: 'echo.yaml' })).runs[0].id);
  await shows('Child runs', 'notifydeleted');
});

test('a page that mounts the workbench keeps its own address, and its place over a reload', async () => {
  const { id } = await client.run('echo.yaml');
  await page().evaluate(() => location.assign('#/settings'));
  const address = () => page().evaluate(() => [location.href, history.length]);
  const before = await address();
  await click('Runs');
  await rows().getByRole('button').click();
  await page().reload();
  await shows('Run', id);
  expect(await address()).toEqual(before);
  await page().evaluate(() => location.assign('#schedules'));
  await search('none');
  await shows('Run', id);
});
