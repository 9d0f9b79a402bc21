// Builds and tests examples/price-watcher as a user's project: outside the repository, against the packed package.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findBrowser, temporaryFolder } from '../dist/node/tools.js';
import { run } from './lib/install.mjs';
import { inRoot } from './lib/root.mjs';

const EXAMPLE = inRoot('examples/price-watcher');
const TYPES = 'workflows/wakeflow.d.ts';

const [packed, project] = [temporaryFolder(), temporaryFolder()];
const env = { ...process.env, CHROME_PATH: findBrowser() };

function npm(cwd, ...args) {
  if (!run('npm', args, { cwd, env, shell: process.platform === 'win32' }))
    throw new Error(`npm ${args[0]} failed`);
}

npm(inRoot(), 'pack', '--ignore-scripts', '--silent', '--pack-destination', packed);
cpSync(EXAMPLE, project, { recursive: true, filter: (path) => !/(node_modules|\.output|\.wxt)$/.test(path) });
npm(project, 'install', '--ignore-scripts', '--no-audit', '--no-fund', join(packed, readdirSync(packed)[0]));
npm(project, 'test');
if (readFileSync(join(project, TYPES), 'utf8') !== readFileSync(join(EXAMPLE, TYPES), 'utf8'))
  throw new Error(
    `The example's ${TYPES} is not what its build writes. Build the example, and commit that file.`,
  );
