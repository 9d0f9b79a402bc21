import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { chromium } from 'playwright';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findBrowser, temporaryFolder } from '../../dist/node/tools.js';
import { bundleScript } from '../../scripts/lib/bundle.mjs';
import { LEAN_ARGS } from '../../scripts/lib/lean-browser.mjs';
import { caller } from '../../scripts/lib/send.mjs';
import { eventually } from './eventually.js';

/** Gives a function that opens a site of its own for one test, with that version of `versioned-site.js` as its worker. */
export function useSites() {
  const folder = temporaryFolder();
  let context;
  beforeAll(async () => {
    await bundleScript('test/fixtures/versioned-site.js', { outfile: join(folder, 'worker.js') });
    await bundleScript('test/fixtures/caller.js', {
      outfile: join(folder, 'caller.js'),
      define: { TARGET: '""' },
    });
    context = await chromium.launchPersistentContext(temporaryFolder(), {
      executablePath: findBrowser(),
      args: LEAN_ARGS,
    });
  });
  afterAll(() => context.close());

  async function serve(reports) {
    const server = createServer(({ url }, response) => {
      if (url.startsWith('/report/')) reports.push(url.slice('/report/'.length));
      const isScript = url.endsWith('.js');
      response.writeHead(200, { 'content-type': isScript ? 'text/javascript' : 'text/html' });
      if (isScript) response.end(readFileSync(join(folder, url === '/caller.js' ? url : 'worker.js')));
      else response.end('<!doctype html><script src="/caller.js"></script>');
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}`;
  }

  return async (version) => {
    const reports = [];
    const origin = await serve(reports);
    const [page, elsewhere] = [await context.newPage(), await context.newPage()];
    onTestFinished(() => Promise.all([page.close(), elsewhere.close()]));
    const session = await context.newCDPSession(elsewhere);
    let registrationId;
    session.on('ServiceWorker.workerRegistrationUpdated', ({ registrations }) => {
      registrationId ??= registrations.find(({ scopeURL }) => scopeURL === `${origin}/`)?.registrationId;
    });
    await session.send('ServiceWorker.enable');

    const register = (name) =>
      page.evaluate(async (url) => {
        globalThis.registration = await navigator.serviceWorker.register(url);
      }, `/${name}.js`);
    await page.goto(origin);
    await register(version);
    await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
    // A new version waits only for a page that the active one controls.
    await page.reload();
    await register(version);
    const act = caller((args) => page.evaluate((all) => drive('site', ...all), args));
    const versionIn = (slot) =>
      page.evaluate((name) => registration[name]?.scriptURL.match(/(\w+)\.js/)[1], slot);
    return {
      page,
      /** What the workers have done, each as `version/what`. */
      reports,
      register,
      call: (...args) => act('call', ...args),
      post: (slot, message) =>
        page.evaluate(([name, data]) => registration[name].postMessage(data), [slot, message]),
      /** The slot is `installing`, `waiting` or `active`. */
      untilIn: (slot, version) => eventually(async () => expect(await versionIn(slot)).toBe(version)),
      untilReported: (what) => eventually(() => expect(reports).toContain(what)),
      stopWorkers: () => session.send('ServiceWorker.stopAllWorkers'),
      /** The browser would try again only after minutes. */
      fireSync: (tag) =>
        session.send('ServiceWorker.dispatchSyncEvent', { origin, registrationId, tag, lastChance: false }),
    };
  };
}
