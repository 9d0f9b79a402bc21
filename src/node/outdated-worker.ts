import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** With a kept profile, the browser would run its copy of an earlier build's worker. IndexedDB is elsewhere, and stays. */
export function forgetOutdatedWorker(profile: string, extension: string): void {
  const hash = createHash('sha256');
  for (const name of readdirSync(extension, { recursive: true, encoding: 'utf8' }).sort())
    if (/\.m?js$/.test(name) && !name.includes('node_modules'))
      hash.update(readFileSync(join(extension, name)));
  const build = hash.digest('hex');
  const stamp = join(profile, 'wakeflow-build');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === build) return;
  rmSync(join(profile, 'Default', 'Service Worker'), { recursive: true, force: true });
  mkdirSync(profile, { recursive: true });
  writeFileSync(stamp, build);
}
