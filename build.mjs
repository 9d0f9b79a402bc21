import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { buildExtension, buildLibrary, exampleWorkflows } from './scripts/lib/bundle.mjs';
import { inRoot } from './scripts/lib/root.mjs';

rmSync(inRoot('dist'), { recursive: true, force: true });
await buildLibrary(inRoot('dist/lib'));
execFileSync(
  process.execPath,
  [inRoot('node_modules/typescript/bin/tsc'), '-p', inRoot('tsconfig.types.json')],
  {
    stdio: 'inherit',
  },
);
await buildExtension(inRoot('dist/extension'), exampleWorkflows());
