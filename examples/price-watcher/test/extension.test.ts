import { expect, onTestFinished, test } from 'vitest';
import { launchExtension } from 'wakeflow/testing';
import { build } from 'wxt';
import { startShop } from './shop.js';

test('a visit leads to a question in the popup, and its answer to one order', async () => {
  const shop = await startShop();
  onTestFinished(shop.close);
  process.env.WXT_API_URL = shop.origin;
  await build({ outDirTemplate: 'test' });
  const { context, extensionId, client, stopWorker, close } = await launchExtension('.output/test');
  onTestFinished(close);

  const popup = await context.newPage();
  await popup.goto(`chrome-extension://${extensionId}/popup.html`);
  const tab = await context.newPage();
  await tab.goto(`${shop.origin}/kettle`);
  await popup.getByText('Gooseneck kettle costs 49 instead of 65').waitFor();
  await tab.reload();

  await stopWorker();
  await popup.getByRole('button', { name: 'order' }).click();
  await popup.getByText('Gooseneck kettle: ordered').waitFor();
  expect(shop.orders).toEqual([{ url: `${shop.origin}/kettle`, price: 49 }]);
  expect(await client.schedules.list()).toMatchObject([{ workflow: 'deals.yaml' }]);
});
