import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { BrowserType } from 'playwright';

/** Playwright is an optional peer, under whichever of its names the project has it. */
export function loadChromium(): BrowserType {
  for (const from of [import.meta.url, join(process.cwd(), 'index.js')]) {
    for (const name of ['playwright', '@playwright/test', 'playwright-core']) {
      try {
        return createRequire(from)(name).chromium;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
      }
    }
  }
  throw new Error('wakeflow/testing needs Playwright. Install it with: npm install --save-dev playwright');
}
