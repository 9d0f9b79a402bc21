import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright';
import { findBrowser } from './find-browser.mjs';

/** A folder that is removed when the process ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'wakeflow-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Stops every service worker as Chrome does, without warning. `page` is any page of the browser. */
export async function stopWorkers(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  await session.detach();
}

/** Opens an unpacked extension in headless Chromium. Without a `profile` the browser is a new one. */
export async function launchExtension(folder, { profile = '' } = {}) {
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: await findBrowser(),
    args: [`--disable-extensions-except=${folder}`, `--load-extension=${folder}`],
  });
  try {
    const worker = context.serviceWorkers()[0] ?? (await context.waitForEvent('serviceworker'));
    const page = await context.newPage();
    // Any file of the extension makes a page that can send it messages.
    await page.goto(new URL('manifest.json', worker.url()).href);
    // A worker that is stopped before it is active is not started again.
    await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
    return {
      context,
      page,
      /** Code that Playwright evaluates in a worker may use `eval`, so everything goes by message. */
      send: (message) =>
        page.evaluate((json) => chrome.runtime.sendMessage(JSON.parse(json)), JSON.stringify(message)),
      stopWorker: () => stopWorkers(page),
      close: () => context.close(),
      async kill() {
        const session = await context.browser().newBrowserCDPSession();
        const { processInfo } = await session.send('SystemInfo.getProcessInfo');
        const closed = context.waitForEvent('close');
        for (const { id } of processInfo) process.kill(id, 'SIGKILL');
        await closed;
      },
    };
  } catch (error) {
    await context.close();
    throw new Error(
      `The extension did not start. Branded Chrome cannot load one; use Chromium. ${error.message}`,
    );
  }
}
