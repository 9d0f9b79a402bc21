import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { loadChromium } from './playwright.js';

// Branded Chrome is left out: it ignores the flags that load an unpacked extension.
const NAMES = ['chromium', 'chromium-browser', 'chrome-for-testing', 'google-chrome-for-testing'];

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findOnPath(names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const ending = process.platform === 'win32' ? '.exe' : '';
  return names.flatMap((name) => folders.map((folder) => join(folder, name + ending))).find(isExecutable);
}

/** The browser in `CHROME_PATH`, else one on `PATH`, else Playwright's if it has been downloaded. */
export function findBrowser(): string | undefined {
  const chosen = process.env.CHROME_PATH;
  if (chosen && !isExecutable(chosen)) throw new Error(`CHROME_PATH is "${chosen}", which is not a program`);
  const installed = chosen || findOnPath(NAMES);
  if (installed) return installed;
  const chromium = loadChromium();
  return existsSync(chromium.executablePath()) ? chromium.executablePath() : undefined;
}
