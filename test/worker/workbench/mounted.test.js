import { expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { buildWorkerExtension } from '../../../scripts/lib/bundle.mjs';
import { addWorkbenchPage, useWorkbench } from '../../support/workbench.js';
import { RUNAWAY } from '../../support/writing.js';

const folder = temporaryFolder();
await buildWorkerExtension(folder, 'test/fixtures/mounting-worker.js');
await addWorkbenchPage(folder);
const { client, page, button, textbox, click, write, shows, alerts, hasStatus, choose, node } =
  await useWorkbench(folder);

test("in someone's own extension without drafts, registered workflows run and cannot be edited", async () => {
  await page().getByText('runs no drafts').waitFor();
  expect(await page().getByRole('option').allTextContents()).toEqual([
    'greet.yaml',
    'login',
    'parts/greeting.yaml',
  ]);
  expect([await button('New').count(), await textbox('Workflow file').getAttribute('aria-readonly')]).toEqual(
    [0, 'true'],
  );
  await write('Input as JSON', '{ "user": "Ann" }');
  await click('Run');
  await hasStatus('completed');
  await node('inner template').click();
  await click('Start from its template');
  await shows('Value of the expression', 'Hello, Ann');
  await page().evaluate(() => workbench.unmount());
  expect(await page().locator('main').innerHTML()).toBe('');
});

test('without the file of its worker, it evaluates in the page, but no regular expression', async () => {
  await write('Input as JSON', '{ "user": "Ann" }');
  await click('Run');
  await hasStatus('completed');
  await node('inner template').click();
  for (const [language, expression] of [
    ['jsonata', RUNAWAY],
    ['jsontemplate', `"${'a'.repeat(60)}!".match("^(a+)+$")`],
  ]) {
    await choose('Language', language);
    await textbox('Expression').fill('8 / 2');
    await shows('Value of the expression', '4');
    await textbox('Expression').fill(expression);
    await alerts('this extension has no workbench-worker.js');
  }
  await choose('Workflow', 'parts/greeting.yaml');
  await textbox('Workflow file').getByText('user').click();
  await shows('Value of the template', 'Hello, Ann');
});

test('a built workflow shows with its steps, and without what is redacted', async () => {
  await choose('Workflow', 'login');
  await node('check function').waitFor();
  const { id } = await client.run('login', { user: 'Ann', password: 'hunter22' });
  await page().evaluate((run) => workbench.showRun(run), id);
  await hasStatus('completed');
  await node('check').click();
  await shows('Output of the step', 'isStrong: true');
  await shows('Log', 'warn checking {"password":"[Redacted]"}');
  await textbox('Expression').fill('^.password');
  await shows('Value of the expression', '[Redacted]');
  expect(await page().content()).not.toMatch('hunter22');
  await click('Run again');
  await alerts('was redacted');
});

test('it says that it is connecting, and then that no worker answers', async () => {
  await page().evaluate((notInstalled) => {
    workbench.unmount();
    mountOn(notInstalled);
  }, 'a'.repeat(32));
  await page().getByText('Connecting to the worker').waitFor();
  await alerts('Nothing answers');
});
