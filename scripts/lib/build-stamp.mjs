import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inRoot } from './root.mjs';

/** All that the build reads. The lock file stands for the dependencies. */
const INPUT_FOLDERS = ['src', 'extension', 'workflows', 'scripts/lib'];
const INPUT_FILES = /^(build\.mjs|(manifest|package|package-lock|tsconfig.*)\.json)$/;

const STAMP = inRoot('dist/stamp.txt');

const filesIn = (folder) =>
  readdirSync(inRoot(folder), { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(inRoot(path)).isFile());

function hashOf(paths) {
  const hash = createHash('sha256');
  for (const path of paths.sort()) hash.update(`\0${path}\0`).update(readFileSync(inRoot(path)));
  return hash.digest('hex');
}

export const hashOfInputs = () =>
  hashOf([
    ...INPUT_FOLDERS.flatMap(filesIn),
    ...readdirSync(inRoot()).filter((name) => INPUT_FILES.test(name)),
  ]);

const stampFor = (inputs) =>
  `${inputs} ${hashOf(filesIn('dist').filter((path) => inRoot(path) !== STAMP))}\n`;

/** Notes what `dist` was built from. `inputs` is hashed before the build, since a file may be saved during it. */
export const writeStamp = (inputs) => writeFileSync(STAMP, stampFor(inputs));

/** Whether `dist` is what the last build wrote, from the files as they are now. */
export const isBuilt = () => existsSync(STAMP) && readFileSync(STAMP, 'utf8') === stampFor(hashOfInputs());
