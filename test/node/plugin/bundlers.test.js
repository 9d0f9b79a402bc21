import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build, createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import forVite from '../../../dist/node/vite.js';
import { buildWith, bundlers, withEachBundler } from '../../support/bundlers.js';
import { projectWith, writeFiles } from '../../support/project.js';

const WORKER = { 'worker.js': "import * as all from 'virtual:wakeflow'; console.log(all);" };
const giving = (word) => `steps: [{ name: a, template: '"${word}"' }]`;

withEachBundler((bundler) => {
  test('a problem fails the build, with its file, line and frame', async () => {
    const root = projectWith({ ...WORKER, 'workflows/a.yaml': 'steps:\n  - name: a\n    templat: x' });
    const { errors } = await buildWith(bundler, root);
    expect(errors).toMatch(/workflows.a\.yaml:3:5 step "a": unknown key "templat"/);
    expect(errors).toMatch(/3 \| {5}templat: x\n +\| {5}\^/);
  });

  test('a warning is shown, and fails a strict build', async () => {
    const root = projectWith({
      ...WORKER,
      'workflows/a.yaml': 'steps: [{ name: a, identity: true, colour: red }]',
    });
    const warning = expect.stringMatching(/a\.yaml:1:36 step "a": warning: unknown key "colour"/);
    expect(await buildWith(bundler, root)).toEqual({ errors: '', warnings: warning });
    expect(await buildWith(bundler, root, { strict: true })).toEqual({ errors: warning, warnings: '' });
  });

  test('watching follows changed, new and deleted files, and gets over a problem', async () => {
    const root = projectWith({ ...WORKER, 'workflows/a.yaml': giving('first-text') });
    let latest = '';
    const report = ({ errors }) => {
      latest = errors || readFileSync(join(root, 'dist/worker.js'), 'utf8');
    };
    onTestFinished(await bundlers[bundler](root, {}, report, true));
    // A watcher may not be listening yet when its build is reported, so a change is repeated until it is seen.
    const after = (files) => expect.poll(() => writeFiles(root, files) ?? latest, { interval: 500 });
    await expect.poll(() => latest).toMatch('first-text');
    await after({ 'workflows/a.yaml': giving('second-text') }).toMatch('second-text');
    await after({ 'workflows/new/b.yaml': giving('third-text') }).toMatch('third-text');
    rmSync(join(root, 'workflows/new/b.yaml'));
    await expect.poll(() => latest.includes('second-text') && !latest.includes('third-text')).toBe(true);
    await after({ 'workflows/a.yaml': 'steps: [{ name: a, functionName: fifth }]' }).toMatch(
      'Invalid functionName',
    );
    await after({ 'workflows/bindings.js': 'export const fifths = () => 4;' }).toMatch(
      'Did you mean "fifths"',
    );
    await after({ 'workflows/bindings.js': 'export const fifth = () => "mended";' }).toMatch('mended');
    expect(readFileSync(join(root, 'workflows/wakeflow.d.ts'), 'utf8').match(/".*\.yaml"/g)).toEqual([
      '"a.yaml"',
    ]);
  });
});

test('in a build by Vite each file is a module, by which WXT knows what to build again', async () => {
  const root = projectWith({ ...WORKER, 'workflows/a.yaml': giving('first-text') });
  const { output } = await build({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [forVite()],
    build: { write: false, rollupOptions: { input: join(root, 'worker.js') } },
  });
  expect(output[0].moduleIds).toContainEqual(expect.stringMatching(/workflows\/a\.yaml\?/));
});

test("Vite's server follows changed and new files", async () => {
  const root = projectWith({ 'workflows/a.yaml': giving('first-text') });
  const server = await createServer({
    root,
    configFile: false,
    plugins: [forVite()],
    server: { middlewareMode: true, ws: false },
  });
  onTestFinished(() => server.close());
  const after = (files) =>
    expect.poll(
      async () => writeFiles(root, files) ?? (await server.transformRequest('virtual:wakeflow')).code,
      { interval: 500 },
    );
  await after({}).toMatch('first-text');
  await after({ 'workflows/a.yaml': giving('second-text') }).toMatch('second-text');
  await after({ 'workflows/b.yaml': giving('third-text') }).toMatch('third-text');
});
