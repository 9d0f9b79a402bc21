import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';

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
  expect(start(files, 'bad.yaml', 'bad.json').stderr).toMatch('bad.json:3: invalid JSON');
});
