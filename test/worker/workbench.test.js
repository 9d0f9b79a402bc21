import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import AxeBuilder from '@axe-core/playwright';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { launchExtension } from '../../dist/node/testing.js';
import { temporaryFolder } from '../../dist/node/tools.js';
import { buildExtension, exampleWorkflows } from '../../scripts/lib/shipped-extension.mjs';
import { serveFolder } from '../support/callers.js';

// No test can click the browser's own prompt, so the optional permission is granted from the start.
const folder = temporaryFolder();
await buildExtension(folder, exampleWorkflows(), {
  manifest: { host_permissions: ['http://*/*', 'https://*/*'], optional_host_permissions: [] },
});
const extension = await launchExtension(folder, { viewport: { width: 1400, height: 900 } });
afterAll(extension.close);
const { client } = extension;
const address = `chrome-extension://${extension.extensionId}/workbench.html`;

let page;
beforeEach(async () => {
  page = await extension.context.newPage();
  page.setDefaultTimeout(12_000);
  page.on('dialog', (dialog) => dialog.accept());
  await page.goto(address);
  return () => page.close();
});

const click = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
const region = (name) => page.getByRole('region', { name, exact: true });
const shows = (name, text) => region(name).filter({ hasText: text }).waitFor();
const hasStatus = (status) => region('Run').getByRole('status').filter({ hasText: status }).waitFor();
const choose = (label, value) => page.getByRole('combobox', { name: label, exact: true }).selectOption(value);

async function openFile(button, name, content) {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), click(button)]);
  await chooser.setFiles(path);
}

async function downloaded(button) {
  const [download] = await Promise.all([page.waitForEvent('download'), click(button)]);
  return readFileSync(await download.path(), 'utf8');
}

async function runDraft(name, yaml) {
  await openFile('Open', name, yaml);
  await page.getByRole('option', { name: `${name} (draft)` }).waitFor({ state: 'attached' });
  await click('Run');
}

async function expectSound(name) {
  for (const [colorScheme, width] of [
    ['dark', 400],
    ['light', 1400],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    expect(
      violations
        .filter(({ impact }) => ['serious', 'critical'].includes(impact))
        .map(({ id, nodes }) => `${id} ${nodes[0].html}`),
    ).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: join(process.env.SCREENSHOTS, `${name}-${colorScheme}.png`),
        fullPage: true,
      });
  }
}

test('one click gives a result, and the scratchpad tries expressions on a step', async () => {
  await click('Run');
  await shows('Output of the run', 'developer.mozilla.org');
  await region('Graph').getByRole('button', { name: 'category' }).click();
  await shows('Output of the step', '"code"');
  const tries = {
    '$outputs.address.host': 'developer.mozilla.org',
    title: 'Service Worker',
    '$outputs.category': 'No match',
    null: /^null$/,
  };
  for (const [expression, result] of Object.entries(tries)) {
    await page.getByLabel('Expression', { exact: true }).fill(expression);
    await shows('Value of the expression', result);
  }
  await expectSound('write');
});

test('the editor completes keys, marks errors, runs by keyboard and keeps its draft', async () => {
  await click('New');
  const editor = page.getByRole('textbox', { name: 'Workflow file' });
  await editor.fill('steps:\n  - name: a\n    templat: "41 + 1"\n');
  await page.locator('.cm-lintRange-error', { hasText: 'templat' }).waitFor();
  await editor.fill('steps:\n  - name: a\n    template: "41 + 1"\n    ');
  await editor.pressSequentially('onErr');
  await page.getByRole('option', { name: 'onError' }).click();
  await editor.pressSequentially('continue');
  await editor.press('Control+Enter');
  await shows('Output of the run', '42');
  await page.reload();
  await choose('Workflow', 'draft.yaml');
  expect(await downloaded('Download')).toMatch('onError: continue');
});

test('a failed run opens on its error and its place, and shows markup as text', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const yaml = `templateType: jsonata\nsteps:\n  - name: a\n    template: '$run.log("${markup}") ?? { "${markup}": 1 }'\n  - name: b\n    template: '"${markup}" + $error("${markup}")'`;
  await runDraft('<i>bad.yaml', Buffer.from(`\uFEFF${yaml.replaceAll('\n', '\r\n')}`, 'utf16le'));
  await shows('Error', /<img src=x.*bad.yaml:6:5\d/s);
  await shows('Step', 'failed');
  await region('Timeline').getByRole('button').first().click();
  await shows('Output of the step', markup);
  expect(await page.locator('main img').count()).toBe(0);
  await click('Fork from here');
  await hasStatus('failed');
});

test('the timeline has attempts, compensations and the stop of the worker', async () => {
  await choose('Workflow', 'order-saga.yaml');
  await openFile(
    'Open input',
    'order.json',
    '{ "country": "AQ", "items": [{ "sku": "GK-900", "quantity": 1, "price": 59.5 }] }',
  );
  await page.getByText('"AQ"').waitFor();
  await click('Run');
  await expect
    .poll(async () => (await client.list({ workflow: 'order-saga.yaml', status: 'running' })).runs.length, {
      interval: 5,
    })
    .toBe(1);
  await extension.stopWorker();
  await hasStatus('failed');
  await shows('Timeline', /charge ×2.*charge ↩ refund.*worker was stopped/s);
  expect(await region('Graph').locator('.wf-taken').count()).toBeGreaterThan(5);
  await expectSound('saga');
});

test('a waiting run is answered, paused, cancelled, exported, deleted and imported', async () => {
  await click('Runs');
  await choose('Workflow', 'document-review.yaml');
  await page.getByText('No runs here').waitFor();
  await client.start('document-review.yaml', { title: 'Kettles' });
  await region('Runs').getByRole('button', { name: 'waiting' }).click();
  await page.getByText('Can this document be published?').waitFor();
  await expectSound('runs');
  await click('rework');
  await click('Send');
  await page.getByRole('alert').filter({ hasText: 'required property "text"' }).waitFor();
  await page.getByLabel('text', { exact: true }).fill('Better');
  await click('Send');
  for (const [action, status] of [
    ['Pause', 'paused'],
    ['Resume', 'waiting'],
    ['Cancel', 'cancelled'],
  ]) {
    await click(action);
    await hasStatus(status);
  }
  const history = await downloaded('Export');
  await click('Delete');
  await page.getByText('No runs here').waitFor();
  await openFile('Import', 'history.json', history);
  await region('Runs').getByRole('button', { name: 'cancelled' }).click();
  await click('Run again');
  await choose('Status', 'waiting');
  await expect.poll(() => region('Runs').getByRole('button').count(), { timeout: 5000 }).toBe(1);
});

test('a schedule is added, paused and removed', async () => {
  await click('Schedules');
  await page.getByLabel('Name').fill('<b>hourly');
  await page.getByLabel('When').fill('1h');
  await click('Add');
  await shows('Schedules', /<b>hourly.*every 1 h.*Next: \d/s);
  await expectSound('schedules');
  await click('Pause');
  await shows('Schedules', 'Next: –');
  await click('Remove');
  await shows('Schedules', 'Nothing is scheduled');
});

test('of a 10 MB output only a little is drawn', async () => {
  await runDraft(
    'large.yaml',
    'templateType: jsonata\nsteps: [{ name: a, template: \'[1..50000].{ "n": $, "text": $pad("", 200, "x") }\' }]',
  );
  await shows('Output of the run', '50,000 items');
  expect(await page.locator('main *').count()).toBeLessThan(3000);
});

test('a workflow runs on the page that the user came from, and on each tab only while that is on', async () => {
  const site = await serveFolder(
    folder,
    '<title>Kettle</title><script type="application/ld+json">{"@type":"Product","name":"Jug"}</script>',
  );
  const tab = await extension.context.newPage();
  const visited = async () =>
    (await client.list({ workflow: 'product-json-ld.yaml' })).runs.map(
      ({ input }) => new URL(input.url).pathname,
    );
  await tab.goto(`${site.origin}/first`);
  const [{ id }] = await page.evaluate(() => chrome.tabs.query({ url: 'http://127.0.0.1/*' }));
  await page.goto(`${address}?tab=${id}`);
  await page.getByLabel('On web pages').selectOption('product-json-ld.yaml');
  await click('Run on the page you came from');
  await shows('Output of the run', 'Jug');
  for (const [isOn, path] of [
    [true, '/on'],
    [false, '/off'],
  ]) {
    await page.getByLabel('on each tab').setChecked(isOn);
    await page.waitForTimeout(400);
    await tab.goto(site.origin + path);
    await page.waitForTimeout(800);
  }
  site.close();
  expect(await visited()).toEqual(['/on', '/first']);
});
