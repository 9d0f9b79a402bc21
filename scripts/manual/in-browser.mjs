import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { chromium } from 'playwright';
import wakeflow from '../../dist/node/esbuild.js';
import { launchExtension } from '../../dist/node/testing.js';
import { findBrowser } from '../../dist/node/tools.js';
import { bundleScript } from '../lib/bundle.mjs';
import { serveFetch } from '../lib/serve-fetch.mjs';
import { normalised, shownIn } from './blocks.mjs';

const PAGE =
  '<!doctype html><meta charset="utf-8"><main></main><script type="module" src="/example.js"></script>';

/** What a page's project has unless the page says otherwise. */
const USUAL = {
  'src/worker.js': `import { modules, workflows } from 'virtual:wakeflow';
    import { createRuntime, serveExtension, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';
    setupServiceWorkerEnvironment(workflows, modules);
    serveExtension(createRuntime());`,
  'public/manifest.json': JSON.stringify({
    manifest_version: 3,
    name: 'Example',
    version: '1',
    background: { service_worker: 'worker.js' },
    permissions: ['alarms', 'storage'],
  }),
};

async function buildInto(project, folder, worker, code) {
  mkdirSync(project.path('workflows'), { recursive: true });
  const plugins = [wakeflow({ dir: project.path('workflows'), types: false })];
  if (worker)
    await bundleScript(project.path(worker), { outfile: project.path(folder, 'worker.js'), plugins });
  project.write('src/example.js', `${code}\nconsole.info('ended');`);
  await bundleScript(project.path('src/example.js'), {
    outfile: project.path(folder, 'example.js'),
    format: 'esm',
  });
}

async function expectPrinted(page, address, code) {
  const printed = [];
  const show = (value) =>
    typeof value === 'string' ? value : inspect(value, { depth: null, breakLength: Infinity });
  page.on('dialog', (dialog) => dialog.accept());
  page.on('console', (message) => {
    if (message.type() === 'log') printed.push(Promise.all(message.args().map((value) => value.jsonValue())));
  });
  const failed = new Promise((_never, reject) => page.on('pageerror', reject));
  const ended = page.waitForEvent('console', {
    predicate: (message) => message.text() === 'ended',
    timeout: 60_000,
  });
  await Promise.all([Promise.race([ended, failed]), page.goto(address)]);
  assert.ok(shownIn(code).length > 0, 'It shows no output');
  assert.deepEqual(
    (await Promise.all(printed)).map((values) => normalised(values.map(show).join(' '))),
    shownIn(code),
  );
}

/** In a page of the extension. The browser's profile is kept, so a build that differs from the last is an update. */
export async function runInExtension(project, { code }) {
  // A command of the page may have built the worker.
  const isBuilt = existsSync(project.path('dist/worker.js'));
  const folder = isBuilt ? 'dist' : 'built';
  for (const [name, text] of Object.entries(USUAL))
    if (!existsSync(project.path(name))) project.write(name, text);
  await buildInto(project, folder, !isBuilt && 'src/worker.js', code);
  if (!isBuilt)
    project.write('built/manifest.json', readFileSync(project.path('public/manifest.json'), 'utf8'));
  project.write(`${folder}/example.html`, PAGE);
  const { context, extensionId, close } = await launchExtension(project.path(folder), {
    profile: project.path('.profile'),
  });
  try {
    await expectPrinted(await context.newPage(), `chrome-extension://${extensionId}/example.html`, code);
  } finally {
    await close();
    project.remove('dist');
  }
}

/** In a page of a site whose /worker.js is made of src/worker.js. */
export async function runInSite(project, { code }) {
  await buildInto(project, 'served', 'src/worker.js', code);
  const site = await serveFetch(({ url }) => {
    const script = /\/(\w+\.js)$/.exec(url)?.[1];
    const headers = { 'content-type': script ? 'text/javascript' : 'text/html' };
    return new Response(script ? readFileSync(project.path('served', script)) : PAGE, { headers });
  });
  const browser = await chromium.launch({ executablePath: findBrowser() });
  try {
    await expectPrinted(await browser.newPage(), site.origin, code);
  } finally {
    await browser.close();
    site.close();
  }
}
