// Follows the tutorial in an empty folder, against the packed package, and checks that it ends as examples/price-watcher.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../dist/node/tools.js';
import { inRoot } from './lib/root.mjs';
import { newProject } from './manual/project.mjs';
import { runPage } from './manual/run-page.mjs';

const EXAMPLE = inRoot('examples/price-watcher');
const INSTALLED = ['package.json', 'package-lock.json'];

const [packed, project] = [temporaryFolder(), await newProject()];
execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', packed], {
  cwd: inRoot(),
});
// The lock file stands in for the tutorial's installation, so that no new version of a tool changes the result.
for (const name of INSTALLED) cpSync(join(EXAMPLE, name), project.path(name));
await project.shell(
  `npm install --ignore-scripts --no-audit --no-fund ${join(packed, readdirSync(packed)[0])}`,
);

const faults = await runPage('docs/tutorial.md', project);
const files = readdirSync(EXAMPLE, { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map(({ parentPath, name }) => join(parentPath, name).slice(EXAMPLE.length + 1))
  .filter((name) => !/^(\.|node_modules|README)/.test(name) && !INSTALLED.includes(name));
for (const name of files) {
  const made = existsSync(project.path(name)) && readFileSync(project.path(name), 'utf8');
  if (made !== project.withPort(readFileSync(join(EXAMPLE, name), 'utf8')))
    faults.push(`The tutorial ends with another ${name} than the example has`);
}
console.log(
  faults.join('\n') || `The tutorial leads to the ${files.length} files of the example, whose tests pass.`,
);
process.exitCode = faults.length > 0 ? 1 : 0;
