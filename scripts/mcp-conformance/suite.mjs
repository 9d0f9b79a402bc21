import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';
import { run } from '../lib/install.mjs';
import { inRoot } from '../lib/root.mjs';

const VERSION = '0.2.0-alpha.12';
const REVISIONS = ['2025-11-25', '2026-07-28'];

const cache = inRoot('node_modules/.cache', `mcp-conformance-${VERSION}`);
const suite = join(cache, 'node_modules/@modelcontextprotocol/conformance');
const isNodeTooOld = Number.parseInt(process.versions.node, 10) < 22;
const newerNode = join(cache, 'node');
const node = isNodeTooOld ? join(newerNode, 'bin/node') : process.execPath;

function installNewerNode() {
  console.error('Installing Node 22 from conda-forge...');
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  if (!run('micromamba', ['create', '--yes', '--quiet', '--prefix', newerNode, ...channel, 'nodejs=22']))
    throw new Error('The MCP conformance suite needs Node 22 or later, or micromamba to install that.');
}

/** The suite and its Node are large, and nothing else needs them, so they are no devDependencies. */
export function installSuite() {
  mkdirSync(cache, { recursive: true });
  if (!existsSync(node)) installNewerNode();
  if (existsSync(suite)) return;
  writeFileSync(join(cache, 'package.json'), '{ "private": true }');
  const name = `@modelcontextprotocol/conformance@${VERSION}`;
  console.error(`Installing ${name}...`);
  if (!run('npm', ['install', '--prefix', cache, '--ignore-scripts', '--no-audit', '--no-fund', name]))
    throw new Error('The MCP conformance suite could not be installed.');
}

/** Runs the suite's command line, held to loopback. */
export function runSuite(args, env) {
  const preload = `--import=${pathToFileURL(inRoot('scripts/lib/loopback-only.mjs'))}`;
  const options = {
    cwd: inRoot(),
    env: { PATH: process.env.PATH, ...env },
    timeout: 60_000,
    maxBuffer: 2 ** 26,
  };
  return new Promise((resolve) =>
    execFile(node, [preload, join(suite, 'dist/index.js'), ...args], options, (error, stdout, stderr) =>
      resolve({ isSuccess: !error, stdout, stderr }),
    ),
  );
}

/** What each revision requires, and then every other client scenario, at the latest revision that it is for. */
export async function scenarioGroups() {
  const required = REVISIONS.map((revision) => ({
    title: `required by ${revision}`,
    isRequired: true,
    scenarios: parse(readFileSync(join(suite, 'requirements', `${revision}.yaml`), 'utf8')).client.map(
      (name) => ({
        name,
        revision,
      }),
    ),
  }));
  const known = new Set(required.flatMap(({ scenarios }) => scenarios.map(({ name }) => name)));
  const { stdout } = await runSuite(['list', '--client']);
  const others = [...stdout.matchAll(/^ +- (\S+) \[(.*)\]/gm)]
    .map(([, name, revisions]) => ({ name, revision: revisions.match(/[\d-]{10}$/)?.[0] }))
    .filter(({ name }) => !known.has(name));
  return [...required, { title: 'not required', isRequired: false, scenarios: others }];
}
