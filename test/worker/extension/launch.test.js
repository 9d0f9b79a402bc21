// @module-tag long
import { expect, test } from 'vitest';
import { launchExtension } from '../../../dist/node/testing.js';
import { projectWith } from '../../support/project.js';

function launch(code, type) {
  const background = { service_worker: 'worker.js', type };
  const manifest = JSON.stringify({ manifest_version: 3, name: 'a', version: '1', background });
  return launchExtension(projectWith({ 'manifest.json': manifest, 'worker.js': code }));
}

test.each([
  ['throws', '\n\nthrow new Error("no\\nkey");', undefined, 'worker.js:3: Uncaught Error: no\nkey'],
  [
    'throws as a module',
    '\nwindow.a;',
    'module',
    'worker.js:2: Uncaught ReferenceError: window is not defined',
  ],
  ['cannot be parsed', 'let a = ;', undefined, 'worker.js:1: Uncaught SyntaxError'],
])('a worker that %s is reported with its own error', async (_fault, code, type, message) => {
  await expect(launch(code, type)).rejects.toThrow(message);
});

test('an error that the worker outlives does not fail the launch', async () => {
  const { extensionId, close } = await launch(`setTimeout(() => null.a);
    oninstall = (event) => event.waitUntil(new Promise((resolve) => setTimeout(resolve, 2000)));`);
  await close();
  expect(extensionId).toMatch(/^[a-p]{32}$/);
});
