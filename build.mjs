import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { hashOfInputs, writeStamp } from './scripts/lib/build-stamp.mjs';
import { buildLibrary, buildNodeTools, noticesFor } from './scripts/lib/bundle.mjs';
import { inRoot } from './scripts/lib/root.mjs';

const inputs = hashOfInputs();
rmSync(inRoot('dist'), { recursive: true, force: true });
const bundles = await Promise.all([buildLibrary(inRoot('dist/lib')), buildNodeTools(inRoot('dist/node'))]);
writeFileSync(inRoot('dist/lib/NOTICES.txt'), noticesFor(bundles.flat()));
execFileSync(
  process.execPath,
  [inRoot('node_modules/typescript/bin/tsc'), '-p', inRoot('tsconfig.types.json')],
  {
    stdio: 'inherit',
  },
);
copyFileSync(inRoot('src/node/plugin/virtual.d.ts'), inRoot('dist/types/node/plugin/virtual.d.ts'));
// These import what has just been built.
const { workflowSchema } = await import('./scripts/lib/workflow-schema.mjs');
writeFileSync(inRoot('dist/workflow.schema.json'), JSON.stringify(workflowSchema, null, 2));
const { buildExtension, exampleWorkflows } = await import('./scripts/lib/shipped-extension.mjs');
await buildExtension(inRoot('dist/extension'), exampleWorkflows());
await buildExtension(inRoot('dist/firefox'), exampleWorkflows(), { browser: 'firefox' });
writeStamp(inputs);
