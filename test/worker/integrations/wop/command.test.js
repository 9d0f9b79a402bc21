import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright';
import { expect, onTestFinished, test } from 'vitest';
import wakeflow from '../../../../dist/node/esbuild.js';
import { findBrowser, temporaryFolder } from '../../../../dist/node/tools.js';
import { bundleScript } from '../../../../scripts/lib/bundle.mjs';
import { inRoot } from '../../../../scripts/lib/root.mjs';
import { serveFolder } from '../../../support/callers.js';

const project = temporaryFolder();
const blocks = {};
for (const [, name, code] of readFileSync(inRoot('docs/wop.md'), 'utf8').matchAll(
  /^```\w+ (\S+)\n(.*?)^```/gms,
)) {
  blocks[name] = code;
  mkdirSync(dirname(join(project, name)), { recursive: true });
  writeFileSync(join(project, name), code);
}

test('the command serves a folder to the curl commands of the docs, and names what it leaves out', async () => {
  writeFileSync(
    join(project, 'flows/odd.json'),
    '{ "id": "odd", "nodes": [{ "id": "a", "typeId": "acme.none" }] }',
  );
  writeFileSync(join(project, 'flows/own.json'), '{ "steps": [{ "name": "a", "template": "1" }] }');
  const args = [inRoot('scripts/wop.mjs'), '--port', '0', '--key', 'secret', 'flows'];
  const server = spawn(process.execPath, args, { env: { ...process.env, INIT_CWD: project } });
  onTestFinished(() => server.kill() && once(server, 'exit'));
  const [[said], [warned]] = await Promise.all(
    [server.stdout, server.stderr].map((stream) => once(stream, 'data')),
  );
  const [, origin] = /^WOP is served at (\S+) for own.json, release\n$/.exec(said);
  expect(String(warned)).toMatch(/^Left out odd.json: .*"acme.none" is unknown/);
  const { stdout } = await promisify(execFile)('bash', [
    '-c',
    blocks.curl.replace('http://127.0.0.1:8080', origin),
  ]);
  expect(stdout).toBe(blocks['curl-output']);
});

test("the worker of the docs answers its page, built with the plugin, and leaves the page's other requests alone", async () => {
  const served = temporaryFolder();
  const dir = temporaryFolder();
  writeFileSync(join(dir, 'other.yaml'), 'steps: [{ name: a, identity: true }]');
  await bundleScript(join(project, 'site/wop-worker.js'), {
    outfile: join(served, 'worker.js'),
    alias: {
      'wakeflow/wop': inRoot('dist/lib/wop.js'),
      'wakeflow/service-worker': inRoot('dist/lib/service-worker.js'),
    },
    plugins: [wakeflow({ dir, types: false })],
  });
  const site = await serveFolder(served, 'the page');
  const browser = await chromium.launch({ executablePath: findBrowser() });
  onTestFinished(() => browser.close().then(site.close));
  const page = await browser.newPage();
  await page.goto(site.origin);
  await page.evaluate(() =>
    navigator.serviceWorker
      .register('/worker.js')
      .then(() => navigator.serviceWorker.ready)
      .then(() => {}),
  );
  await page.reload();
  const ask = (path, body) =>
    page.evaluate(
      async ([url, init]) => (await fetch(url, init)).text(),
      [
        path,
        {
          method: body ? 'POST' : 'GET',
          body: JSON.stringify(body),
          headers: { authorization: 'Bearer secret' },
        },
      ],
    );
  expect(await ask('/v1/runs')).toBe('the page');
  site.close();
  const { statusUrl } = JSON.parse(
    await ask('/wop/v1/runs', { workflowId: 'release', inputs: { version: '1' } }),
  );
  await expect.poll(() => ask(statusUrl)).toMatch('waiting-approval');
});
