import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';
import { connectWop } from '../../scripts/wop/client.mjs';
import { serveWop } from '../../scripts/wop/serve-wop.mjs';

export const KEY = 'key-of-the-tests';

/** Serves WOP definitions, and other files by their names, for the tests of one file. */
export async function useWop(definitions, { files, keys = [], ...options } = {}) {
  const folder = temporaryFolder();
  const all = {
    ...Object.fromEntries(definitions.map((one) => [`${one.id}.json`, JSON.stringify(one)])),
    ...files,
  };
  for (const [name, text] of Object.entries(all)) writeFileSync(join(folder, name), text);
  const nodeTypes = inRoot('test/fixtures/wop-node-types.js');
  const host = await serveWop({ folder, nodeTypes, keys: [{ key: KEY }, ...keys], ...options });
  afterAll(host.close);
  if (host.problems.length > 0) throw new Error(host.problems.join('\n'));
  return Object.assign(await connectWop(host.origin, KEY), { host });
}
