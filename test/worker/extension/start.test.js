// @module-tag long
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright';
import { expect, test, vi } from 'vitest';
import { findBrowser, temporaryFolder } from '../../../dist/node/tools.js';
import { inRoot } from '../../../scripts/lib/root.mjs';
import { eventually } from '../../support/eventually.js';

function start(files, ...args) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const env = { ...process.env, INIT_CWD: folder, DISPLAY: '', WAYLAND_DISPLAY: '' };
  return spawnSync(process.execPath, [inRoot('scripts/start.mjs'), ...args], { env, encoding: 'utf8' });
}

test('runs an example, and prints what it reads back after stopping the worker', () => {
  const { status, stdout, stderr } = start({}, inRoot('workflows/tab-visit.yaml'));
  expect(stderr).toMatch('stopped the worker');
  expect([status, JSON.parse(stdout).host]).toEqual([0, 'developer.mozilla.org']);
});

test("runs the user's own files, as Windows saves them, with their module", () => {
  const files = {
    'mine.yaml': Buffer.from('\uFEFFsteps:\r\n  - name: a\r\n    template: $.shout(.word)\r\n', 'utf16le'),
    'bindings.js': 'export const shout = (word) => word.toUpperCase();',
    'in.json': '\uFEFF{ "word": "é" }\r\n',
  };
  expect(start(files, 'mine.yaml', 'in.json')).toMatchObject({ status: 0, stdout: '"É"\n' });
});

test('names the place of a fault in either file', () => {
  const files = { 'bad.yaml': 'steps:\n  - name: a\n    templat: "1"', 'bad.json': '{\n"a": 1,\n}' };
  expect(start(files, 'bad.yaml')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching('bad.yaml:3:5'),
  });
  expect(start(files, 'bad.yaml', 'bad.json').stderr).toMatch('bad.json:3:1: invalid JSON');
});

test.skipIf(process.platform === 'win32')(
  'with a display it opens the workbench, whose runs and drafts outlive a new build',
  async () => {
    const folder = temporaryFolder();
    const profile = join(folder, 'profile');
    const wrapper = join(folder, 'browser');
    const flags = '--headless --no-sandbox --remote-debugging-port=0';
    writeFileSync(wrapper, `#!/bin/sh\nexec "${findBrowser()}" ${flags} "$@"\n`, { mode: 0o755 });
    const env = { ...process.env, DISPLAY: ':0', CHROME_PATH: wrapper, WAKEFLOW_PROFILE: profile };
    async function inWorkbench(work) {
      const portFile = join(profile, 'DevToolsActivePort');
      rmSync(portFile, { force: true });
      const ended = once(
        spawn(process.execPath, [inRoot('scripts/start.mjs')], { env, stdio: 'ignore' }),
        'exit',
      );
      const browser = await eventually(() =>
        chromium.connectOverCDP(`http://127.0.0.1:${Number.parseInt(readFileSync(portFile, 'utf8'), 10)}`),
      );
      try {
        const isWorkbench = (page) => page.url().endsWith('/workbench.html');
        await work(
          await vi.waitUntil(() => browser.contexts()[0].pages().find(isWorkbench), { timeout: 20_000 }),
        );
      } finally {
        await (await browser.newBrowserCDPSession()).send('Browser.close').catch(() => {});
      }
      expect(await ended).toEqual([0, null]);
    }

    await inWorkbench(async (page) => {
      await page.getByRole('button', { name: 'New' }).click();
      await page.getByRole('button', { name: 'Run', exact: true }).click();
      await page.getByText('"Hello, world"').waitFor();
    });
    writeFileSync(join(profile, 'wakeflow-build'), 'an earlier one');
    await inWorkbench(async (page) => {
      await page.getByRole('textbox', { name: 'Workflow file' }).getByText('greet').waitFor();
      await page.getByRole('button', { name: 'Runs' }).click();
      await page.getByRole('button', { name: /draft.yaml.*completed/ }).waitFor();
    });
  },
);
