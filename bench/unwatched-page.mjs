import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { findBrowser, temporaryFolder } from '../dist/node/tools.js';
import { bundleScript } from '../scripts/lib/bundle.mjs';
import { fromOutcome } from '../scripts/lib/outcome.mjs';
import { withPeer } from './peer.mjs';

const FLAGS = [
  '--headless',
  '--no-sandbox',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-extensions',
  '--enable-logging=stderr',
  '--js-flags=--expose-gc',
];

/**
 * Makes one call to a script of `bench/workers`, in a new browser that no debugger is attached to.
 * Under one, such as Playwright, every error records its whole stack, which takes several times as long.
 */
export async function callUnwatched(script, ...message) {
  const folder = temporaryFolder();
  await bundleScript(`bench/workers/${script}`, { ...withPeer, outfile: join(folder, 'script.js') });
  const report = `call(${JSON.stringify(message)}).then((outcome) => console.log('<<' + JSON.stringify(outcome) + '>>'))`;
  const page = join(folder, 'page.html');
  writeFileSync(page, `<script src="script.js"></script><script>${report}</script>`);
  const browser = spawn(
    findBrowser(),
    [...FLAGS, `--user-data-dir=${join(folder, 'profile')}`, pathToFileURL(page).href],
    {
      stdio: ['ignore', 'ignore', 'pipe'],
      timeout: 60_000,
    },
  );
  const exited = once(browser, 'exit');
  try {
    for await (const line of createInterface(browser.stderr)) {
      const outcome = /<<(.*)>>/.exec(line)?.[1];
      if (outcome) return fromOutcome(JSON.parse(outcome));
    }
    throw new Error(`${script} gave no answer`);
  } finally {
    browser.kill();
    await exited;
  }
}
