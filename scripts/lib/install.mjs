import { spawnSync } from 'node:child_process';
import { inRoot } from './root.mjs';

/** Runs a command with its output on standard error, and says whether it succeeded. */
export function run(command, args, options) {
  return spawnSync(command, args, { cwd: inRoot(), stdio: ['ignore', 2, 2], ...options }).status === 0;
}

/** Does nothing where apt-get cannot be used. */
export function installFromApt(name) {
  if (!run('apt-get', ['--version'], { stdio: 'ignore' })) return;
  const sudo = process.getuid() === 0 ? [] : ['sudo', '-n'];
  if (sudo.length > 0 && !run('sudo', ['-n', 'true'], { stdio: 'ignore' })) return;
  console.error(`No browser was found. Installing ${name} with apt-get...`);
  const [command, ...args] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  run(command, [...args, 'update']);
  run(command, [...args, 'install', '-y', '--no-install-recommends', name], {
    stdio: ['ignore', 'ignore', 2],
  });
}
