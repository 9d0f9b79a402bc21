import { readdirSync } from 'node:fs';
import { join } from 'node:path';

/** The files in which the browser with that profile keeps the large values of IndexedDB. */
export const valueFiles = (profile) =>
  readdirSync(join(profile, 'Default/IndexedDB'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.parentPath.includes('.blob'))
    .map(({ parentPath, name }) => join(parentPath, name));
