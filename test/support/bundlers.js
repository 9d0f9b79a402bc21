import { join } from 'node:path';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import * as esbuild from 'esbuild';
import * as rollup from 'rollup';
import * as vite from 'vite';
import { describe } from 'vitest';
import webpack from 'webpack';
import forEsbuild from '../../dist/node/esbuild.js';
import forRollup from '../../dist/node/rollup.js';
import forVite from '../../dist/node/vite.js';
import forWebpack from '../../dist/node/webpack.js';
import { LONG } from './tags.js';

// Each bundles the `worker.js` of a project into its `dist`, and calls `report({ errors, warnings })` with the texts
// of each build. With `watch` it goes on, and gives a function that ends that.

function followEvents(watcher, warnings, report) {
  watcher.on('event', ({ code, error, result }) => {
    if (code === 'BUNDLE_END' || code === 'ERROR')
      report({ errors: error?.message ?? '', warnings: warnings.splice(0).join('\n') });
    if (code === 'BUNDLE_END') result?.close();
  });
  return () => watcher.close();
}

const once = (building, warnings, report) =>
  building
    .then(
      () => '',
      ({ message }) => message,
    )
    .then((errors) => report({ errors, warnings: warnings.join('\n') }));

const typeScriptForRollup = {
  name: 'typescript',
  transform: async (code, id) =>
    id.endsWith('.ts') ? (await esbuild.transform(code, { loader: 'ts' })).code : null,
};

export const bundlers = {
  async esbuild(root, options, report, watch) {
    const texts = (messages) => messages.map(({ text }) => text).join('\n');
    const setup = (build) =>
      build.onEnd(({ errors, warnings }) => report({ errors: texts(errors), warnings: texts(warnings) }));
    const context = await esbuild.context({
      absWorkingDir: root,
      entryPoints: ['worker.js'],
      outdir: 'dist',
      bundle: true,
      logLevel: 'silent',
      plugins: [forEsbuild(options), { name: 'report', setup }],
    });
    if (watch) return context.watch().then(() => () => context.dispose());
    await context.rebuild().catch(() => {});
    return context.dispose();
  },

  async vite(root, options, report, watch) {
    const warnings = [];
    const building = vite.build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [forVite(options)],
      build: {
        minify: false,
        watch: watch ? {} : null,
        rollupOptions: {
          input: join(root, 'worker.js'),
          output: { entryFileNames: 'worker.js' },
          onwarn: ({ message }) => warnings.push(message),
        },
      },
    });
    return watch ? followEvents(await building, warnings, report) : once(building, warnings, report);
  },

  async rollup(root, options, report, watch) {
    const warnings = [];
    const config = {
      input: join(root, 'worker.js'),
      output: { dir: join(root, 'dist') },
      plugins: [forRollup({ ...options, dir: join(root, 'workflows') }), nodeResolve(), typeScriptForRollup],
      onwarn: ({ message }) => warnings.push(message),
    };
    if (watch) return followEvents(rollup.watch(config), warnings, report);
    return once(
      rollup.rollup(config).then((bundle) => bundle.write(config.output)),
      warnings,
      report,
    );
  },

  async webpack(root, options, report, watch) {
    const texts = (problems) => problems.map(({ message }) => message).join('\n');
    const compiler = webpack({
      context: root,
      mode: 'none',
      entry: './worker.js',
      target: 'webworker',
      output: { path: join(root, 'dist'), filename: 'worker.js' },
      module: {
        rules: [{ test: /\.ts$/, loader: join(import.meta.dirname, '../fixtures/typescript-loader.mjs') }],
      },
      plugins: [forWebpack(options)],
    });
    const onBuilt = (error, stats) =>
      report({
        errors: error?.message ?? texts(stats.compilation.errors),
        warnings: texts(stats?.compilation.warnings ?? []),
      });
    if (!watch) return void compiler.run(onBuilt);
    const watching = compiler.watch({}, onBuilt);
    return () => new Promise((closed) => watching.close(closed));
  },
};

export const buildWith = (bundler, root, options) =>
  new Promise((report, fail) => bundlers[bundler](root, options, report).catch(fail));

/** A suite for each bundler. `npm test` runs that of esbuild, and `npm run test:long` the others. */
export function withEachBundler(defineTests) {
  for (const name of Object.keys(bundlers))
    describe(name, name === 'esbuild' ? {} : LONG, () => defineTests(name));
}
