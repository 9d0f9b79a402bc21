import { copyFileSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import wakeflow from '../../dist/node/esbuild.js';
import { isFile, sampleOf } from '../../dist/node/tools.js';
import { buildWorkerExtension, bundleScript } from './bundle.mjs';
import { inRoot } from './root.mjs';

const FIRST = 'tab-visit.yaml';

export function exampleWorkflows() {
  const names = readdirSync(inRoot('workflows')).filter((name) => name.endsWith('.yaml'));
  // The workbench opens on the first, so that is one with a result at once.
  names.sort((a, b) => Number(b === FIRST) - Number(a === FIRST));
  return names.map((name) => inRoot('workflows', name));
}

/** The shipped extension, with these workflows of one folder packaged in it. */
export async function buildExtension(outdir, workflows, options = {}) {
  const files = [...workflows, ...workflows.map(sampleOf).filter(isFile)].map((file) => basename(file));
  await buildWorkerExtension(outdir, 'extension/worker.ts', {
    ...options,
    minify: true,
    plugins: [wakeflow({ dir: dirname(workflows[0]), files, types: false })],
  });
  await bundleScript('extension/workbench.ts', {
    outdir,
    minify: true,
    define: { WORKFLOWS: JSON.stringify(workflows.map((file) => basename(file))) },
  });
  await bundleScript('wakeflow/workbench-worker', {
    outfile: join(outdir, 'workbench-worker.js'),
    minify: true,
  });
  for (const file of ['extension/workbench.html', 'dist/lib/workbench.css', 'dist/lib/NOTICES.txt']) {
    copyFileSync(inRoot(file), join(outdir, basename(file)));
  }
}
