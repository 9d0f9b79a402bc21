import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { inRoot } from '../../../scripts/lib/root.mjs';

test('types flow along the chain of the builder', () => {
  const flags = [
    '--ignoreConfig',
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
  ];
  const args = [
    inRoot('node_modules/typescript/bin/tsc'),
    ...flags,
    inRoot('test/fixtures/builder-types.ts'),
  ];
  expect(spawnSync(process.execPath, args, { encoding: 'utf8' })).toMatchObject({ stdout: '', status: 0 });
});
