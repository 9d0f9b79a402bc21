// @module-tag long
import { afterAll, expect, test } from 'vitest';
import { serveFolder } from '../../support/callers.js';
import { useWorkbench } from '../../support/workbench.js';

const { extension, client, page, adopt, click, shows, alerts } = await useWorkbench(undefined, {
  args: ['--enable-unsafe-extension-debugging'],
});
const blocks = ['{ not JSON', '{"@type":"Product","name":"Jug"}'];
const site = await serveFolder(
  '',
  `<title>Kettle</title>${blocks.map((json) => `<script type="application/ld+json">${json}</script>`).join('')}`,
);
afterAll(site.close);

const visited = async () =>
  (await client.list({ workflow: 'product-json-ld.yaml' })).runs.map(
    ({ input }) => new URL(input.url).pathname,
  );

test('the toolbar button opens the workbench, which can then read that one page', async () => {
  const tab = await extension.context.newPage();
  await tab.goto(`${site.origin}/first`);
  const session = await extension.context.browser().newBrowserCDPSession();
  const { targetInfos } = await session.send('Target.getTargets', { filter: [{ type: 'tab' }] });
  const { targetId } = targetInfos.find(({ url }) => url === tab.url());
  const opened = extension.context.waitForEvent('page');
  await session.send('Extensions.triggerAction', { id: extension.extensionId, targetId });
  adopt(await opened);
  await page().getByLabel('On web pages').selectOption('product-json-ld.yaml');
  await click('Run on the page you came from');
  await shows('Output of the run', 'Jug');
  await tab.close();
  await click('Run on the page you came from');
  await alerts('That page has been closed');
});

test('each tab is read only while that is on and permitted', async () => {
  // This stands for the user's "Allow": the browser does not ask again for what it has granted before.
  const tab = await extension.context.newPage();
  await tab.goto('chrome://extensions');
  for (const pattern of ['http://*/*', 'https://*/*'])
    await tab.evaluate(
      (args) => chrome.developerPrivate.addHostPermission(...args),
      [extension.extensionId, pattern],
    );
  const box = page().getByLabel('on each tab');
  const isStored = (isOn) =>
    expect
      .poll(() => page().evaluate(async () => 'onEachTab' in (await chrome.storage.local.get())))
      .toBe(isOn);
  const visit = async (path) => {
    await tab.goto(site.origin + path);
    await tab.waitForTimeout(800);
  };

  await page().getByLabel('On web pages').selectOption('product-json-ld.yaml');
  const earlier = await visited();
  await visit('/before');
  await box.check();
  await isStored(true);
  await visit('/on');
  await expect.poll(visited).toContain('/on');
  await extension.stopWorker();
  await visit('/asleep');
  await expect.poll(visited).toContain('/asleep');
  await box.uncheck();
  await isStored(false);
  await visit('/off');
  expect(await visited()).toEqual(['/asleep', '/on', ...earlier]);
  expect(await page().evaluate(async () => (await chrome.permissions.getAll()).origins)).toEqual([]);
});
