import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { playwright } from '@vitest/browser-playwright';
import { defineConfig } from 'vitest/config';
import { findBrowser, temporaryFolder } from './dist/node/tools.js';
import { bundledSource } from './scripts/lib/bundled-source.mjs';
import { hotTemplates } from './scripts/lib/hot-templates.mjs';
import { LEAN_ARGS } from './scripts/lib/lean-browser.mjs';
import { inRoot } from './scripts/lib/root.mjs';

const JSON_TEMPLATE = '@rudderstack/json-template-engine';

/** Listed so that Vite does not find them one by one, and reload the page under a test. */
const BROWSER_PACKAGES = [
  ...['', '/build/engine.js', '/build/lexer.js', '/build/translator.js', '/build/types.js'].map(
    (file) => JSON_TEMPLATE + file,
  ),
  ...['jsonata', 'yaml', 'idb', 'fast-check', 'croner', 'zod', 'pino', '@cfworker/json-schema'],
  'sha256-uint8array',
];

/** Chrome has to stop a worker between two messages that are 40 ms apart, for which it needs a free core. */
const ALONE = 'test/worker/runtime/hosts/web-worker.test.js';

// Vitest kills its workers before they can clean up, so their folders go inside one of this process.
process.env[process.platform === 'win32' ? 'TEMP' : 'TMPDIR'] = temporaryFolder();

/** Leaves out the files in which no test would run, since many open a browser as they are loaded. */
function filesIn(folder, isLong) {
  const hasTestsToRun = (text) =>
    isLong ? /@module-tag long|support\/(tags|bundlers)\.js/.test(text) : !text.includes('@module-tag long');
  return readdirSync(inRoot(folder), { recursive: true })
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
    .filter((path) => path.endsWith('.test.js') && hasTestsToRun(readFileSync(inRoot(path), 'utf8')));
}

export default defineConfig(({ mode }) => {
  const isLong = mode === 'long';
  const shared = {
    // SEED and RUNS repeat a property test with other cases, or with more.
    env: { SEED: process.env.SEED ?? '', RUNS: process.env.RUNS ?? '', SUITE: mode },
    tags: [{ name: 'long' }, { name: 'property' }],
    testTimeout: process.env.RUNS ? 0 : isLong ? 180_000 : 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000 } },
    silent: 'passed-only',
    // Most tests spend some of their time waiting for a browser or a clock.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
  };
  // Without isolation a process loads Playwright and the bundlers once, and not for every file.
  const inNode = (name, include, groupOrder) => ({
    test: { ...shared, name, include, isolate: false, sequence: { groupOrder } },
  });
  const workerFiles = filesIn('test/worker', isLong);
  const browser = {
    enabled: true,
    headless: true,
    screenshotFailures: false,
    provider: playwright({ launchOptions: { executablePath: findBrowser(), args: LEAN_ARGS } }),
    instances: [{ browser: 'chromium' }],
  };
  return {
    test: {
      projects: [
        {
          plugins: [bundledSource(), hotTemplates()],
          optimizeDeps: { include: BROWSER_PACKAGES },
          test: {
            ...shared,
            name: 'browser',
            include: filesIn('test/browser', isLong),
            browser,
            // Pages share the browser's one thread for IndexedDB, and many quick tests race a write with a short timer.
            maxWorkers: 2,
          },
        },
        inNode('node', filesIn('test/node', isLong), 1),
        inNode(
          'worker',
          workerFiles.filter((path) => path !== ALONE),
          1,
        ),
        inNode(
          'alone',
          workerFiles.filter((path) => path === ALONE),
          2,
        ),
      ],
    },
  };
});
