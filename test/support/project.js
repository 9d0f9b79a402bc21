import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** A user's project with these files, in which the built package is installed. */
export function projectWith(files) {
  const folder = temporaryFolder();
  writeFiles(folder, files);
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(inRoot(), join(folder, 'node_modules/wakeflow'));
  return folder;
}

/** A text that only that part of the library holds. */
const MARKS = {
  jsonata: 'S0201',
  jsontemplate: 'A {{ }} expression gave no value',
  yaml: 'KEY_OVER_1024_CHARS',
  checks: 'this step is unreachable',
  schema: 'Instance does not match',
  cron: 'CronPattern',
  names: 'nothing binds',
};

export const partsIn = (bundle) => Object.keys(MARKS).filter((name) => bundle.includes(MARKS[name]));
