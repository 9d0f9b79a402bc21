import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { temporaryFolder } from '../../dist/node/tools.js';
import { buildWorkerExtension, bundleScript } from '../../scripts/lib/bundle.mjs';
import { caller } from '../../scripts/lib/send.mjs';
import { launchExtension } from './launch.js';

const PAGE = '<!doctype html><title>Caller</title><script src="/caller.js"></script>';

/** Chrome derives the id of an unpacked extension from its folder. */
function idOf(folder) {
  const digits = createHash('sha256').update(realpathSync(folder)).digest('hex').slice(0, 32);
  return digits.replace(/./g, (digit) => String.fromCharCode(97 + Number.parseInt(digit, 16)));
}

/** Serves the scripts of a folder on loopback, and `page` for any other path. */
export async function serveFolder(folder, page) {
  const server = createServer(({ url }, response) => {
    const isScript = /^\/[\w-]+\.js$/.test(url);
    response.writeHead(200, { 'content-type': isScript ? 'text/javascript' : 'text/html' });
    response.end(isScript ? readFileSync(join(folder, url)) : page);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** A browser with a serving extension, two that call it, and three sites. Only `stranger` has no rule. */
export async function openCallers() {
  const root = temporaryFolder();
  const [served, friend, stranger, site] = ['served', 'friend', 'stranger', 'site'].map((name) => {
    mkdirSync(join(root, name));
    return join(root, name);
  });
  const servers = {};
  for (const name of ['app', 'editor', 'stranger']) servers[name] = await serveFolder(site, PAGE);
  const origins = Object.fromEntries(Object.entries(servers).map(([name, { origin }]) => [name, origin]));
  const define = {
    ORIGINS: JSON.stringify(origins),
    FRIEND: `"${idOf(friend)}"`,
    TARGET: `"${idOf(served)}"`,
  };
  const matches = ['http://127.0.0.1/*'];
  const manifest = {
    externally_connectable: { ids: ['*'], matches },
    content_scripts: [{ matches, js: ['caller.js'], run_at: 'document_start' }],
  };
  await buildWorkerExtension(served, 'test/fixtures/serving-extension.js', { define, manifest });
  await bundleScript('test/fixtures/serving-site.js', { outfile: join(site, 'worker.js') });
  for (const folder of [friend, stranger])
    writeFileSync(
      join(folder, 'manifest.json'),
      '{ "manifest_version": 3, "name": "Caller", "version": "1" }',
    );
  for (const folder of [served, friend, stranger, site]) {
    await bundleScript('test/fixtures/caller.js', { outfile: join(folder, 'caller.js'), define });
    writeFileSync(join(folder, 'page.html'), PAGE);
  }
  const all = [served, friend, stranger];
  const extension = await launchExtension(served, {
    args: [`--disable-extensions-except=${all}`, `--load-extension=${all}`],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  });
  const pageOf = (folder) => `chrome-extension://${idOf(folder)}/page.html`;
  return {
    extension,
    origins,
    servers,
    pages: { own: pageOf(served), friend: pageOf(friend), stranger: pageOf(stranger) },
    /** Opens a page, and gives a way to act from it by that route. */
    async open(address, route) {
      const page = await extension.context.newPage();
      await page.goto(address);
      if (route === 'site')
        await page.evaluate(() => navigator.serviceWorker.register('/worker.js').then(() => {}));
      const act = caller((args) =>
        page.evaluate((json) => drive(...JSON.parse(json)), JSON.stringify([route, ...args])),
      );
      const plain = (method, params) => act('plain', { wakeflow: 1, method, params });
      return { page, act, plain, call: (...args) => act('call', ...args) };
    },
    async close() {
      await extension.close();
      for (const server of Object.values(servers)) server.close();
    },
  };
}
