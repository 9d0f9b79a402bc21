// @module-tag long
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { describe, test } from 'vitest';
import webpack from 'webpack';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { buildWorkerExtension } from '../../../scripts/lib/bundle.mjs';
import { inRoot } from '../../../scripts/lib/root.mjs';
import { projectWith } from '../../support/project.js';
import { RUNAWAY, useWriting } from '../../support/writing.js';

const page = readFileSync(inRoot('test/fixtures/mounting-page.js'), 'utf8').replace(/^.*\.css';$/m, '');
const root = projectWith({ 'page.js': page });

/** Each writes `js/page.js`. Only esbuild has to be told of the worker. */
const BUILDS = {
  esbuild: (folder) =>
    esbuild.build({
      absWorkingDir: root,
      entryPoints: { page: 'page.js', 'workbench-worker': 'wakeflow/workbench-worker' },
      bundle: true,
      outdir: join(folder, 'js'),
    }),
  vite: (outDir) =>
    vite.build({
      root,
      configFile: false,
      logLevel: 'silent',
      build: {
        outDir,
        minify: false,
        rollupOptions: { input: join(root, 'page.js'), output: { entryFileNames: 'js/page.js' } },
      },
    }),
  webpack: (folder) =>
    new Promise((resolve, reject) => {
      const output = { path: join(folder, 'js'), filename: 'page.js' };
      webpack({ context: root, mode: 'none', entry: './page.js', output }, (error) =>
        error ? reject(error) : resolve(),
      );
    }),
};

describe.each(Object.keys(BUILDS))('built with %s', async (bundler) => {
  const folder = temporaryFolder();
  await buildWorkerExtension(folder, 'test/fixtures/mounting-worker.js');
  await BUILDS[bundler](folder);
  const type = bundler === 'vite' ? 'module' : 'text/javascript';
  writeFileSync(
    join(folder, 'workbench.html'),
    `<!doctype html><meta charset="utf-8"><main></main><script type="${type}" src="js/page.js"></script>`,
  );
  const { click, node, textbox, alerts, shows, hasStatus } = await useWriting(folder);

  test('the workbench has its worker, and ends a runaway regular expression', async () => {
    await click('Run');
    await hasStatus('completed');
    await node(/inner/).click();
    await textbox('Expression').fill(RUNAWAY);
    await alerts('was stopped after 2 seconds');
    await textbox('Expression').fill('$contains("aa", /a+/)');
    await shows('Value of the expression', 'true');
  });
});
