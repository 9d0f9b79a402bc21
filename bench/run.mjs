import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { findBrowser } from '../dist/node/tools.js';
import { backlog, storage, waking } from './sections/cost.mjs';
import { growth, responsiveness } from './sections/growth.mjs';
import { checkpoints, history, recording } from './sections/history.mjs';
import { real, realDebugged } from './sections/real.mjs';
import { jsonata, jsontemplate, lookups } from './sections/speed.mjs';
import { size, start } from './sections/start.mjs';
import { wake } from './sections/wake.mjs';
import { workbench } from './sections/workbench.mjs';

const SECTIONS = {
  jsonata,
  jsontemplate,
  lookups,
  wake,
  real,
  'real-debugged': realDebugged,
  start,
  size,
  recording,
  history,
  checkpoints,
  storage,
  waking,
  backlog,
  growth,
  responsiveness,
  workbench,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (!chosen.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`Usage: npm run bench -- [${Object.keys(SECTIONS).join(' | ')}]...`);
  process.exit(2);
}
const browser = execFileSync(findBrowser(), ['--version'], { encoding: 'utf8', stdio: 'pipe' }).trim();
console.log(`${browser}; ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of chosen) await SECTIONS[name]();
