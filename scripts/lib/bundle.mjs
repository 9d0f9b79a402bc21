import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { PART_ENTRIES, throughPartFiles, writePartFiles } from './parts.mjs';
import { repeatCopies } from './repeat-copies.mjs';
import { inRoot } from './root.mjs';
import { withoutGenerator } from './without-generator.mjs';

const TARGET = ['chrome120', 'firefox128', 'node20'];

const COMMON = {
  absWorkingDir: inRoot(),
  bundle: true,
  format: 'esm',
  target: TARGET,
  legalComments: 'none',
};

const ENTRY_POINTS = [
  'src/index.ts',
  'src/service-worker.ts',
  { in: 'src/builder/index.ts', out: 'builder' },
  { in: 'src/integrations/wop/index.ts', out: 'wop' },
];

/** A bundler can drop a whole file more surely than a part of one. Naming these makes esbuild split there. */
const SEAMS = ['src/templates/compile-template.ts', 'src/engine/engine.ts', 'src/runtime/runtime.ts'];

/** Imports of the source files with these names get the built ones in `folder`, so that no bundle has a copy of its own. */
const useBuilt = (folder, ...names) => ({
  name: 'use-built',
  setup(build) {
    build.onResolve({ filter: new RegExp(`/(${names.join('|')})\\.js$`) }, ({ path }) => ({
      path: `${folder}/${basename(path)}`,
      external: true,
      sideEffects: false,
    }));
  },
});

/** `instanceof WakeflowError` has to hold across bundles that share no chunk. */
const oneErrorClass = useBuilt('.', 'wakeflow-error');

/** A test's fake timers would otherwise stop the test runtime's database. */
const withRealScheduling = {
  name: 'with-real-scheduling',
  setup(build) {
    build.onLoad({ filter: /fake-indexeddb.*scheduling\.js$/ }, () => ({
      contents: "export { setImmediate as queueTask } from 'node:timers';",
    }));
  },
};

const readJson = (name) => JSON.parse(readFileSync(inRoot(name), 'utf8'));

/** The licences of the packages that these bundles hold. */
export function noticesFor(metafiles) {
  const folders = metafiles
    .flatMap(({ inputs }) => Object.keys(inputs))
    .map((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]);
  const notices = [...new Set(folders.filter(Boolean))].sort().map((folder) => {
    const { name, version, license, author } = readJson(join(folder, 'package.json'));
    const licence = readdirSync(inRoot(folder)).find((file) => /^licen[sc]e/i.test(file));
    const terms = licence
      ? readFileSync(inRoot(folder, licence), 'utf8').trim()
      : `${license} licence, by ${author?.name ?? author}. The package ships no text of it.`;
    return `${name} ${version}\n\n${terms}\n`;
  });
  return notices.join(`\n${'-'.repeat(80)}\n\n`);
}

/** No chunk has an effect of its own, and a user's esbuild warns of each import that takes nothing from one. */
function dropIdleImports(outdir) {
  for (const name of readdirSync(outdir).filter((file) => file.endsWith('.js'))) {
    const code = readFileSync(join(outdir, name), 'utf8');
    writeFileSync(join(outdir, name), code.replace(/^import "\.\/chunk-\w+\.js";\n/gm, ''));
  }
}

/** The package's code. Its dependencies are bundled, so users install nothing else and run what was tested. */
export async function buildLibrary(outdir) {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: [
      ...ENTRY_POINTS,
      'src/internal.ts',
      ...PART_ENTRIES,
      ...SEAMS.map((path, index) => ({ in: path, out: `seams/${index}` })),
    ],
    outdir,
    splitting: true,
    plugins: [withoutGenerator, repeatCopies, throughPartFiles, oneErrorClass],
    metafile: true,
  });
  dropIdleImports(outdir);
  writePartFiles(outdir);
  rmSync(join(outdir, 'seams'), { recursive: true });
  // These share no chunk with the core, so a program can hold them without it.
  await build({
    ...COMMON,
    entryPoints: [
      'src/client.ts',
      { in: 'src/integrations/http/index.ts', out: 'http' },
      { in: 'src/values/wakeflow-error.ts', out: 'wakeflow-error' },
    ],
    outdir,
    plugins: [oneErrorClass],
  });
  // The setting for zod has to be made before the client package loads, so it stays a file of its own.
  const mcp = await build({
    ...COMMON,
    entryPoints: [
      { in: 'src/integrations/mcp/index.ts', out: 'mcp' },
      { in: 'src/integrations/mcp/jitless.ts', out: 'jitless' },
    ],
    outdir,
    external: ['@modelcontextprotocol/client', './jitless.js'],
    ignoreAnnotations: true,
    metafile: true,
  });
  const workbench = await build({
    ...COMMON,
    entryPoints: [
      { in: 'src/workbench/index.ts', out: 'workbench' },
      { in: 'src/workbench/evaluation/worker.ts', out: 'workbench-worker' },
      { in: 'src/workbench/workbench.css', out: 'workbench' },
    ],
    outdir,
    jsx: 'automatic',
    jsxImportSource: 'preact',
    // The worker neither imports nor exports, so tools would take it for the CommonJS that is bundled in it.
    footer: { js: 'export {};' },
    plugins: [withoutGenerator],
    metafile: true,
  });
  return [metafile, mcp.metafile, workbench.metafile];
}

/** For Node the package offers only CommonJS, which a bundled module cannot load. */
const YAML_AS_MODULE = './node_modules/yaml/browser/index.js';

export async function buildNodeTools(outdir) {
  const entryPoints = [
    ...['index', 'testing', 'tools', 'cli'].map((name) => `src/node/${name}.ts`),
    ...['vite', 'esbuild', 'rollup', 'webpack'].map((name) => ({
      in: `src/node/plugin/${name}.ts`,
      out: name,
    })),
  ];
  const { metafile } = await build({
    ...COMMON,
    entryPoints,
    outdir,
    platform: 'node',
    // With a browser among the targets, imports lose their `node:`, and Vitest then looks for a file named `timers`.
    target: 'node20',
    splitting: true,
    external: ['wakeflow', ...Object.keys(readJson('package.json').dependencies)],
    alias: { yaml: YAML_AS_MODULE },
    plugins: [withRealScheduling, withoutGenerator, useBuilt('../lib', 'internal', 'wakeflow-error')],
    metafile: true,
  });
  return [metafile];
}

/** Bundles a script whose imports of `wakeflow` get the built package, as a user's would. */
export function bundleScript(entry, options) {
  return build({
    absWorkingDir: inRoot(),
    entryPoints: [entry],
    bundle: true,
    target: TARGET,
    // The repository's own tsconfig.json would lead those imports to the source.
    tsconfigRaw: {},
    logLevel: 'silent',
    ...options,
  });
}

/** Firefox runs the same script as an event page, and no page can connect to it from outside. */
function forFirefox({ background, externally_connectable, minimum_chrome_version, ...manifest }) {
  const gecko = {
    id: '@wakeflow',
    strict_min_version: '142.0',
    data_collection_permissions: { required: ['none'] },
  };
  return {
    ...manifest,
    background: { scripts: [background.service_worker] },
    browser_specific_settings: { gecko },
  };
}

/** An unpacked extension: the project's manifest, with `entry` as its worker. */
export async function buildWorkerExtension(outdir, entry, { manifest, browser, ...options } = {}) {
  rmSync(outdir, { recursive: true, force: true });
  mkdirSync(outdir, { recursive: true });
  const complete = { ...readJson('manifest.json'), version: readJson('package.json').version, ...manifest };
  writeFileSync(
    join(outdir, 'manifest.json'),
    JSON.stringify(browser === 'firefox' ? forFirefox(complete) : complete, null, 2),
  );
  await bundleScript(entry, { outfile: join(outdir, 'worker.js'), ...options });
}
