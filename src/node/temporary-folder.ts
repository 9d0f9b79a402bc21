import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folders = new Set<string>();
let isHooked = false;

export function removeFolder(folder: string): void {
  folders.delete(folder);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** A folder that is removed when the process ends. */
export function temporaryFolder(): string {
  if (!isHooked) process.once('exit', () => folders.forEach(removeFolder));
  isHooked = true;
  const folder = mkdtempSync(join(tmpdir(), 'wakeflow-'));
  folders.add(folder);
  return folder;
}
