// @module-tag long
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { buildWorkerExtension } from '../../../scripts/lib/bundle.mjs';
import { serveFolder } from '../../support/callers.js';
import { eventually } from '../../support/eventually.js';
import { launchExtension } from '../../support/launch.js';

// Playwright does not see incognito tabs, so the extension's page has each tab's content script send the call.
const CONTENT_SCRIPT = `chrome.runtime.onMessage.addListener((message, _sender, respond) => {
  chrome.runtime.sendMessage(message).then(respond);
  return true;
});`;

const folder = temporaryFolder();
const sites = await Promise.all([1, 2, 3, 4].map(() => serveFolder(folder, '<!doctype html>')));
const [flooding, quiet, parking, shop] = sites.map(({ origin }) => origin);
await buildWorkerExtension(folder, 'test/fixtures/strict-extension.js', {
  define: { ORIGINS: JSON.stringify([flooding, quiet, parking, shop]) },
  manifest: { content_scripts: [{ matches: ['http://127.0.0.1/*'], js: ['content.js'] }] },
});
writeFileSync(join(folder, 'content.js'), CONTENT_SCRIPT);
const profile = temporaryFolder();
let extension = await launchExtension(folder, { profile });
afterAll(async () => {
  await extension.close();
  for (const site of sites) site.close();
});

async function openTab(url, incognito = false) {
  const { id, tabs } = await extension.page.evaluate((to) => chrome.windows.create(to), { url, incognito });
  const send = (method, params) =>
    extension.page.evaluate(
      ([tab, message]) => chrome.tabs.sendMessage(tab, message),
      [tabs[0].id, { wakeflow: 1, method, params }],
    );
  await eventually(() => send('list'));
  return {
    async call(method, params) {
      const { data, error } = await send(method, params);
      return error ?? data;
    },
    close: () => extension.page.evaluate((window) => chrome.windows.remove(window), id),
  };
}

const inputsOf = ({ runs }) => runs.map(({ input }) => input);

test("one caller's runs evict nobody else's", async () => {
  const [flooder, bystander] = [await openTab(flooding), await openTab(quiet)];
  const charge = () => extension.client.run('echo.yaml', 'charge', { idempotencyKey: 'order-1' });
  const { id } = await charge();
  await bystander.call('run', { workflow: 'echo.yaml', input: 'mine' });
  for (let input = 1; input <= 10; input++) await flooder.call('run', { workflow: 'echo.yaml', input });
  await eventually(async () => expect(inputsOf(await flooder.call('list'))).toEqual([10, 9, 8]));
  expect(inputsOf(await bystander.call('list'))).toEqual(['mine']);
  expect((await charge()).id).toBe(id);
});

test("a caller's unfinished runs are limited, also after a stop, and only its own count", async () => {
  const [parker, other] = [await openTab(parking), await openTab(quiet)];
  const park = (tab, idempotencyKey) =>
    tab.call('start', { workflow: 'echo.yaml', delay: '36500d', priority: 'critical', idempotencyKey });
  const first = await park(parker, 'first');
  for (let again = 0; again < 5; again++) await park(parker, 'first');
  for (let done = 0; done < 5; done++) await parker.call('run', { workflow: 'echo.yaml' });
  const others = await Promise.all([1, 2, 3, 4, 5].map(() => park(parker)));
  expect(others.filter(({ code }) => code === 'TOO_MANY_RUNS')).toHaveLength(2);
  await extension.stopWorker();
  await extension.client.list();
  expect(await park(parker)).toMatchObject({ code: 'TOO_MANY_RUNS', status: 429 });
  expect((await park(parker, 'first')).id).toBe(first.id);
  expect((await park(other)).status).toBe('pending');
  await parker.call('cancel', { id: first.id });
  await parker.call('result', { id: first.id });
  expect((await park(parker)).status).toBe('pending');
});

async function allowInIncognito() {
  const settings = await extension.context.newPage();
  await settings.goto('chrome://extensions');
  await settings.evaluate(async (extensionId) => {
    await chrome.developerPrivate.updateProfileConfiguration({ inDeveloperMode: true });
    await chrome.developerPrivate.updateExtensionConfiguration({ extensionId, incognitoAccess: true });
  }, extension.extensionId);
  // Closing the browser is what writes the setting to disk.
  await extension.close();
  extension = await launchExtension(folder, { profile });
}

test('an incognito tab is a caller of its own, whose ended runs go when incognito is closed', async () => {
  await allowInIncognito();
  const [normal, hidden] = [await openTab(shop), await openTab(shop, true)];
  const run = (tab, input) => tab.call('run', { workflow: 'echo.yaml', input, idempotencyKey: 'same' });
  const seen = await run(normal, 'normal');
  await run(hidden, 'hidden');
  const waiting = await hidden.call('start', { workflow: 'wait.yaml', input: 'hidden and waiting' });
  await extension.stopWorker();
  const left = async () =>
    inputsOf(await extension.client.list()).filter((input) => /normal|hidden/.test(input));
  await left();
  // A worker looks for such runs soon after it has started.
  await new Promise((resolve) => setTimeout(resolve, 1000));
  expect(inputsOf(await normal.call('list'))).toEqual(['normal']);
  expect(inputsOf(await hidden.call('list'))).toEqual(['hidden and waiting', 'hidden']);
  expect(await hidden.call('result', { id: seen.id })).toMatchObject({ code: 'RUN_NOT_FOUND' });

  await hidden.close();
  await eventually(async () => expect(await left()).toEqual(['hidden and waiting', 'normal']));
  await extension.client.signal(waiting.id, 'go');
  await eventually(async () => expect(await left()).toEqual(['normal']));
});
