// Lints the Firefox build, and runs a durable workflow in Firefox.
import { deepStrictEqual, notStrictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findOnPath, temporaryFolder } from '../dist/node/tools.js';
import { startEffectServer } from '../test/support/effect-server.js';
import { buildWorkerExtension, bundleScript } from './lib/bundle.mjs';
import { installFromApt, run } from './lib/install.mjs';

// It brings some hundred packages, so it is fetched only here.
const WEB_EXT = ['--yes', '--loglevel=error', 'web-ext@10.9.0', '--no-config-discovery'];
process.env.NO_UPDATE_NOTIFIER = '1';

const findFirefox = () => process.env.FIREFOX_PATH ?? findOnPath(['firefox-esr', 'firefox']);
if (!findFirefox()) installFromApt('firefox-esr');
if (!findFirefox()) throw new Error('No Firefox could be installed. Set FIREFOX_PATH.');
if (!run('npx', [...WEB_EXT, 'lint', '--source-dir', 'dist/firefox']))
  throw new Error('web-ext lint found errors');

const server = await startEffectServer(() => true);
const folder = temporaryFolder();
await buildWorkerExtension(folder, 'test/fixtures/firefox-worker.js', {
  ...server.options({}),
  browser: 'firefox',
  // Firefox's default policy would turn the server's address into https.
  manifest: { content_security_policy: { extension_pages: "script-src 'self'" } },
});
await bundleScript('test/fixtures/firefox-page.js', { outfile: join(folder, 'page.js') });
writeFileSync(
  join(folder, 'page.html'),
  '<!doctype html><meta charset="utf-8"><script src="page.js"></script>',
);

const options = [
  '--no-reload',
  '--no-input',
  '--arg=--headless',
  '--pref=extensions.background.idle.timeout=2000',
];
const browser = spawn(
  'npx',
  [...WEB_EXT, 'run', '--source-dir', folder, '--firefox', findFirefox(), ...options],
  {
    stdio: ['ignore', 2, 2],
    detached: true,
  },
);
for (let seconds = 0; seconds < 120 && server.effects.length < 2; seconds++) await sleep(1000);
process.kill(-browser.pid, 'SIGINT');
server.close();

const [first, last] = server.effects;
deepStrictEqual(
  server.effects.map(({ step, input }) => [step, input]),
  [
    ['first', 0],
    ['last', [3, 10]],
  ],
);
notStrictEqual(first.worker, last.worker, 'Firefox did not stop the event page during the sleep');
console.log('Firefox stopped the event page in a sleep, and the run ended in the next one');
