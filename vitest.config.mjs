import { playwright } from '@vitest/browser-playwright';
import { defineConfig } from 'vitest/config';
import { findBrowser, temporaryFolder } from './dist/node/tools.js';
import { bundledSource } from './scripts/lib/bundled-source.mjs';
import { LEAN_ARGS } from './scripts/lib/lean-browser.mjs';

const JSON_TEMPLATE = '@rudderstack/json-template-engine';

// Vitest kills its workers before they can clean up, so their folders go inside one of this process.
process.env[process.platform === 'win32' ? 'TEMP' : 'TMPDIR'] = temporaryFolder();

// SEED and RUNS repeat a property test with other cases, or with more.
const env = { SEED: process.env.SEED ?? '', RUNS: process.env.RUNS ?? '' };
const shared = {
  env,
  testTimeout: process.env.RUNS ? 0 : 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 20_000 } },
  silent: 'passed-only',
};

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [bundledSource()],
        // Listed so that Vite does not find them one by one, and reload the page under a test.
        optimizeDeps: {
          include: [
            ...['', '/build/engine.js', '/build/lexer.js', '/build/translator.js', '/build/types.js'].map(
              (file) => JSON_TEMPLATE + file,
            ),
            ...[
              'jsonata',
              'yaml',
              'idb',
              'fast-check',
              'croner',
              'zod',
              'pino',
              '@cfworker/json-schema',
              'sha256-uint8array',
            ],
          ],
        },
        test: {
          ...shared,
          name: 'browser',
          include: ['test/browser/**/*.test.js'],
          browser: {
            enabled: true,
            headless: true,
            screenshotFailures: false,
            provider: playwright({ launchOptions: { executablePath: findBrowser(), args: LEAN_ARGS } }),
            instances: [{ browser: 'chromium' }],
          },
        },
      },
      { test: { ...shared, name: 'node', include: ['test/node/**/*.test.js'], sequence: { groupOrder: 1 } } },
      {
        test: {
          ...shared,
          name: 'worker',
          include: ['test/worker/**/*.test.js'],
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
