// @module-tag long
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../../../dist/node/tools.js';
import { inRoot } from '../../../../scripts/lib/root.mjs';

const FILES = {
  'broken.json': '{ "id": ',
  'broken.yaml': 'steps: [',
  'listed.json': '[]',
  'odd.json': '{ "id": "odd", "nodes": [{ "id": "a", "typeId": "acme.none" }] }',
  'own.json': '{ "steps": [{ "name": "a", "template": "1" }] }',
  'sound.json': '\ufeff{ "id": "sound",\r\n"nodes": [{ "id": "a", "typeId": "core.noop" }] }',
};

test('the command names what it serves, and each file that it leaves out', async () => {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(folder, name), content);
  const server = spawn(process.execPath, [
    inRoot('scripts/wop.mjs'),
    '--port',
    '0',
    '--key',
    'secret',
    folder,
  ]);
  const [said] = await once(server.stdout, 'data');
  server.kill();
  expect(String(said)).toMatch(/^WOP is served at \S+ for own.json, sound\n$/);
  const leftOut = (await text(server.stderr)).match(/(?<=^Left out \S*?)\w+\.(json|yaml)/gm);
  expect(leftOut.sort()).toEqual(['broken.json', 'broken.yaml', 'listed.json', 'odd.json']);
});
