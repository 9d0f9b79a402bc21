import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { buildLibrary, buildNodeTools } from './scripts/lib/bundle.mjs';
import { inRoot } from './scripts/lib/root.mjs';

rmSync(inRoot('dist'), { recursive: true, force: true });
await Promise.all([buildLibrary(inRoot('dist/lib')), buildNodeTools(inRoot('dist/node'))]);
execFileSync(
  process.execPath,
  [inRoot('node_modules/typescript/bin/tsc'), '-p', inRoot('tsconfig.types.json')],
  {
    stdio: 'inherit',
  },
);
// These import what has just been built.
const { workflowSchema } = await import('./scripts/lib/workflow-schema.mjs');
writeFileSync(inRoot('dist/workflow.schema.json'), JSON.stringify(workflowSchema, null, 2));
const { buildExtension, exampleWorkflows } = await import('./scripts/lib/shipped-extension.mjs');
await buildExtension(inRoot('dist/extension'), exampleWorkflows());
await buildExtension(inRoot('dist/firefox'), exampleWorkflows(), { browser: 'firefox' });
