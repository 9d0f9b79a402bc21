// Installs what is missing, builds, and then runs a script: `node scripts/with-setup.mjs SCRIPT [ARGUMENT...]`.
// It may import nothing that has to be installed. Progress goes to standard error.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { findBrowser, findOnPath } from './lib/find-browser.mjs';
import { inRoot } from './lib/root.mjs';

function run(command, args, options) {
  return spawnSync(command, args, { cwd: inRoot(), stdio: ['ignore', 2, 2], ...options }).status === 0;
}

function hasDependencies() {
  const versionIn = (file) => existsSync(file) && JSON.parse(readFileSync(file, 'utf8')).version;
  const { devDependencies } = JSON.parse(readFileSync(inRoot('package.json'), 'utf8'));
  return Object.entries(devDependencies).every(
    ([name, version]) => versionIn(inRoot('node_modules', name, 'package.json')) === version,
  );
}

function installDependencies() {
  console.error('Installing the dependencies with npm ci...');
  if (!run('npm', ['ci', '--include=dev', '--ignore-scripts'], { shell: process.platform === 'win32' })) {
    throw new Error('npm ci failed');
  }
}

function installFromApt() {
  if (!findOnPath(['apt-get'])) return;
  const sudo = process.getuid() === 0 ? [] : ['sudo', '-n'];
  if (sudo.length > 0 && !run('sudo', ['-n', 'true'], { stdio: 'ignore' })) return;
  console.error('No browser was found. Installing chromium with apt-get...');
  const [command, ...args] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  run(command, [...args, 'update']);
  run(command, [...args, 'install', '-y', '--no-install-recommends', 'chromium'], {
    stdio: ['ignore', 'ignore', 2],
  });
}

function installFromPlaywright() {
  console.error("No browser was found. Downloading Playwright's Chromium...");
  run(process.execPath, [inRoot('node_modules/playwright/cli.js'), 'install', '--no-shell', 'chromium']);
}

async function ensureBrowser() {
  for (const install of [installFromApt, installFromPlaywright]) if (!(await findBrowser())) install();
  if (!(await findBrowser()))
    throw new Error('No browser could be installed. Set CHROME_PATH to a Chromium.');
}

try {
  if (!hasDependencies()) installDependencies();
  await ensureBrowser();
  if (!run(process.execPath, ['build.mjs'])) throw new Error('The build failed');
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
process.exit(spawnSync(process.execPath, process.argv.slice(2), { stdio: 'inherit' }).status ?? 1);
