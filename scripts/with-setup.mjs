// Installs what is missing, builds if anything has changed, and then runs a script:
// `node scripts/with-setup.mjs SCRIPT [ARGUMENT...]`.
// It may import nothing that has to be installed. Progress goes to standard error.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { isBuilt } from './lib/build-stamp.mjs';
import { installFromApt, run } from './lib/install.mjs';
import { inRoot } from './lib/root.mjs';

function hasDependencies() {
  const versionIn = (file) => existsSync(file) && JSON.parse(readFileSync(file, 'utf8')).version;
  const { dependencies, devDependencies } = JSON.parse(readFileSync(inRoot('package.json'), 'utf8'));
  return Object.entries({ ...dependencies, ...devDependencies }).every(
    ([name, version]) => versionIn(inRoot('node_modules', name, 'package.json')) === version,
  );
}

function installDependencies() {
  console.error('Installing the dependencies with npm ci...');
  if (!run('npm', ['ci', '--include=dev', '--ignore-scripts'], { shell: process.platform === 'win32' })) {
    throw new Error('npm ci failed');
  }
}

function installFromPlaywright() {
  console.error("No browser was found. Downloading Playwright's Chromium...");
  run(process.execPath, [inRoot('node_modules/playwright/cli.js'), 'install', '--no-shell', 'chromium']);
}

async function ensureBrowser() {
  const { findBrowser } = await import('../dist/node/tools.js');
  for (const install of [() => installFromApt('chromium'), installFromPlaywright])
    if (!findBrowser()) install();
  if (!findBrowser()) throw new Error('No browser could be installed. Set CHROME_PATH to a Chromium.');
}

try {
  if (!hasDependencies()) installDependencies();
  if (!isBuilt() && !run(process.execPath, ['build.mjs'])) throw new Error('The build failed');
  await ensureBrowser();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
process.exit(spawnSync(process.execPath, process.argv.slice(2), { stdio: 'inherit' }).status ?? 1);
