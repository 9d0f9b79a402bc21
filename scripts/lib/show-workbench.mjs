import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { findBrowser, forgetOutdatedWorker } from '../../dist/node/tools.js';
import { inRoot } from './root.mjs';

export const hasDisplay = () =>
  process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

/** It starts the browser as a person would. Playwright would turn off the sandbox and take over the downloads. */
export async function showWorkbench() {
  const folder = inRoot('dist/extension');
  const profile = resolve(process.env.WAKEFLOW_PROFILE ?? inRoot('.profile'));
  forgetOutdatedWorker(profile, folder);
  const flags = [
    `--user-data-dir=${profile}`,
    `--load-extension=${folder}`,
    '--no-first-run',
    '--no-default-browser-check',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    // Chromium refuses to start as root otherwise.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  // The extension opens the workbench itself. As an argument here, its address would come before it is loaded.
  const browser = spawn(findBrowser(), [...flags, 'about:blank'], { stdio: ['ignore', 'ignore', 'pipe'] });
  let complaints = '';
  browser.stderr.on('data', (text) => {
    complaints = (complaints + text).slice(-2000);
  });
  console.error('Opening the workbench. Close the browser to end.');
  const [status] = await once(browser, 'exit');
  browser.stderr.destroy();
  if (status) throw new Error(`The browser ended with status ${status}:\n${complaints}`);
  return 0;
}
