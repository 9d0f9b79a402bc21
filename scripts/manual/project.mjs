import { execFile, spawn } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { findBrowser, temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../lib/root.mjs';
import { freePort } from '../lib/serve-fetch.mjs';

/** The ports of the manual's servers. No page has more than one. */
const PORTS = /\b(3001|8080|8787)\b/g;

/** Gives a project the repository's own packages, in place of an installation. */
export function linkPackages(project) {
  mkdirSync(project.path('node_modules/.bin'), { recursive: true });
  const link = (from, to) => symlinkSync(inRoot(from), project.path('node_modules', to));
  link('', 'wakeflow');
  link('dist/node/cli.js', '.bin/wakeflow');
  for (const name of ['esbuild', 'vite', 'vitest', 'zod', 'pino', '@modelcontextprotocol'])
    link(`node_modules/${name}`, name);
  for (const name of ['esbuild', 'vite', 'vitest', 'mcp-server-everything'])
    link(`node_modules/.bin/${name}`, `.bin/${name}`);
  project.write(
    'package.json',
    JSON.stringify({ type: 'module', scripts: { wop: `node ${inRoot('scripts/wop.mjs')}` } }),
  );
}

/** An empty folder, in which a page's files are written and its commands run. */
export async function newProject() {
  const folder = temporaryFolder();
  const port = await freePort();
  const withPort = (text) => text.replace(PORTS, port);
  // Vitest would take a test run inside a test for a part of the outer one.
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|NODE_ENV|npm_|INIT_CWD)/.test(name),
  );
  const env = { ...Object.fromEntries(outer), CHROME_PATH: findBrowser(), NO_COLOR: '1', PORT: port };
  const servers = [];
  const project = {
    withPort,
    path: (...names) => join(folder, ...names),
    remove: (name) => rmSync(project.path(name), { recursive: true, force: true }),
    write(name, text) {
      mkdirSync(dirname(project.path(name)), { recursive: true });
      writeFileSync(project.path(name), withPort(text));
    },
    /** Gives what it prints, and throws if it fails. */
    async shell(command) {
      const running = promisify(execFile)('bash', ['-ec', withPort(command)], { cwd: folder, env });
      running.child.stdin.end();
      return (await running.catch((error) => Promise.reject(new Error(error.message + error.stdout)))).stdout;
    },
    async startServer(command) {
      const NODE_OPTIONS = `--import=${pathToFileURL(inRoot('scripts/lib/loopback-only.mjs'))}`;
      const options = { cwd: folder, env: { ...env, NODE_OPTIONS }, detached: true, stdio: 'ignore' };
      const server = spawn('bash', ['-ec', withPort(command)], options);
      servers.push(server);
      while (!(await fetch(`http://127.0.0.1:${port}`).catch(() => false))) {
        if (server.exitCode !== null) throw new Error('The server has ended');
        await sleep(100);
      }
    },
    close() {
      for (const { pid, exitCode } of servers) if (exitCode === null) process.kill(-pid);
    },
  };
  return project;
}
