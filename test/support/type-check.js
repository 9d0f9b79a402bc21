import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';

/** `TSC=path/to/bin/tsc` tries another version. */
const COMPILER = process.env.TSC ?? inRoot('node_modules/typescript/bin/tsc');
const MODULES = { nodenext: 'nodenext', bundler: 'esnext' };

/** A user's project with the files of `test/fixtures/types`. The package is copied, so that only its exports can be named. */
export function typedProject() {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  for (const name of ['package.json', 'dist/types'])
    cpSync(inRoot(name), join(folder, 'node_modules/wakeflow', name), { recursive: true });
  const install = (name) => symlinkSync(inRoot('node_modules', name), join(folder, 'node_modules', name));
  install('zod');
  cpSync(inRoot('test/fixtures/types'), folder, { recursive: true });
  const write = (name, text) => writeFileSync(join(folder, name), text);
  write('package.json', '{ "type": "module" }');

  /** What the compiler has against these files. */
  function errorsIn(files, resolution = 'nodenext') {
    const flags = `--strict --target es2022 --module ${MODULES[resolution]} --moduleResolution ${resolution}`;
    const output = '--declaration --emitDeclarationOnly --outDir out';
    const args = [COMPILER, ...`${flags} ${output}`.split(' '), ...files];
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    return stdout + stderr;
  }
  return { write, install, errorsIn };
}
