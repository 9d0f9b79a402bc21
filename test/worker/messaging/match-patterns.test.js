// @module-tag long
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { buildWorkerExtension } from '../../../scripts/lib/bundle.mjs';
import { serveFolder } from '../../support/callers.js';
import { launchExtension } from '../../support/launch.js';

const [served, other] = [temporaryFolder(), temporaryFolder()];
const server = await serveFolder(served, '<!doctype html><title>Site</title>');
// Chromium takes every name under localhost for loopback.
const site = (name) => server.origin.replace('127.0.0.1', `${name}.localhost`);

/** A content script that sends what its page asks it to, and tells the page the reply. */
const contentScript = (name) => `document.addEventListener('${name}', async ({ detail }) => {
  const reply = await chrome.runtime.sendMessage(...JSON.parse(detail));
  document.dispatchEvent(new CustomEvent('reply', { detail: JSON.stringify(reply) }));
});`;
const content_scripts = [
  {
    matches: ['http://*/*'],
    js: ['content.js'],
    run_at: 'document_start',
    all_frames: true,
    match_origin_as_fallback: true,
  },
];
const allow = [
  { matches: ['*://*.shop.localhost/*'], workflows: ['echo.yaml'] },
  { matches: ['http://*/cart/*'], workflows: ['dated.yaml'] },
  { origin: site('named.shop'), workflows: [] },
];
await buildWorkerExtension(served, 'test/fixtures/matching-extension.js', {
  define: { ALLOW: JSON.stringify(allow) },
  manifest: { content_scripts, externally_connectable: { ids: ['*'] } },
});
writeFileSync(join(served, 'content.js'), contentScript('own'));
writeFileSync(join(other, 'content.js'), contentScript('other'));
writeFileSync(
  join(other, 'manifest.json'),
  JSON.stringify({ manifest_version: 3, name: 'Other', version: '1', content_scripts }),
);
const extension = await launchExtension(served, {
  args: [`--disable-extensions-except=${served},${other}`, `--load-extension=${served},${other}`],
});
afterAll(async () => {
  await extension.close();
  server.close();
});

async function open(address) {
  const page = await extension.context.newPage();
  await page.goto(address);
  return page;
}

const sendFrom = (frame, script, ...args) =>
  frame.evaluate(
    ([name, detail]) =>
      new Promise((resolve) => {
        document.addEventListener('reply', (event) => resolve(JSON.parse(event.detail)));
        document.dispatchEvent(new CustomEvent(name, { detail }));
      }),
    [script, JSON.stringify(args)],
  );
const call = (frame, method, params) => sendFrom(frame, 'own', { wakeflow: 1, method, params });
const outcomeOf = ({ data, error }) => error?.code ?? data.status;
const run = async (frame, workflow) => outcomeOf(await call(frame, 'run', { workflow }));

test.each([
  ['shop', '/', 'completed', 'FORBIDDEN'],
  ['eu.shop', '/cart/1?a#b', 'completed', 'completed'],
  ['myshop', '/cart/1', 'FORBIDDEN', 'completed'],
  ['myshop', '/#/cart/1', 'FORBIDDEN', 'FORBIDDEN'],
])('a content script on %s at %s gets what the patterns allow', async (name, path, ...outcomes) => {
  const page = await open(site(name) + path);
  expect([await run(page, 'echo.yaml'), await run(page, 'dated.yaml')]).toEqual(outcomes);
});

test('each origin is a caller of its own', async () => {
  const [first, second] = [await open(site('a.shop')), await open(site('b.shop'))];
  const start = async (page, input) =>
    (await call(page, 'run', { workflow: 'echo.yaml', input, idempotencyKey: 'same' })).data;
  const runs = [await start(first, 'a'), await start(second, 'b')];
  expect(runs.map(({ output }) => output)).toEqual(['a', 'b']);
  expect((await call(second, 'list')).data.runs.map(({ id }) => id)).toEqual([runs[1].id]);
  expect((await extension.client.get(runs[0].id)).caller).toBe(site('a.shop'));
});

test('a frame counts as its origin, which a sandbox takes away', async () => {
  const page = await open(`${site('shop')}/cart/1`);
  const addFrame = async (attributes) => {
    await page.evaluate(
      (given) =>
        new Promise((onload) => {
          document.body.append(Object.assign(document.createElement('iframe'), given, { onload }));
        }),
      attributes,
    );
    return page.frames().at(-1);
  };
  const inline = await addFrame({ srcdoc: 'Inline' });
  expect([await run(inline, 'echo.yaml'), await run(inline, 'dated.yaml')]).toEqual([
    'completed',
    'FORBIDDEN',
  ]);
  const sandboxed = await addFrame({ src: '/cart/2', sandbox: 'allow-scripts' });
  expect((await call(sandboxed, 'list')).error.message).toBe('No rule allows null to call Wakeflow');
});

test("another extension's content script on a matching page is refused", async () => {
  const message = { wakeflow: 1, method: 'run', params: { workflow: 'echo.yaml' } };
  const reply = await sendFrom(await open(site('shop')), 'other', extension.extensionId, message);
  expect(outcomeOf(reply)).toBe('FORBIDDEN');
});

test('the rate holds for all matched origins together, and not for one that a rule names', async () => {
  const pages = [await open(site('c.shop')), await open(site('d.shop'))];
  await extension.stopWorker();
  const outcomes = [];
  for (let index = 0; index < 32; index++) outcomes.push(await run(pages[index % 2], 'echo.yaml'));
  expect(outcomes).toEqual([...Array(30).fill('completed'), 'RATE_LIMITED', 'RATE_LIMITED']);
  expect(await run(await open(site('named.shop')), 'echo.yaml')).toBe('completed');
});
