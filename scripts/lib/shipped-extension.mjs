import { copyFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { collectWorkflows, isFile, readText, sampleOf } from '../../dist/node/tools.js';
import { buildWorkerExtension, bundleScript } from './bundle.mjs';
import { packagedWorkflows } from './packaged-workflows.mjs';
import { inRoot } from './root.mjs';

const FIRST = 'tab-visit.yaml';

export function exampleWorkflows() {
  const names = readdirSync(inRoot('workflows')).filter((name) => name.endsWith('.yaml'));
  // The workbench opens on the first, so that is one with a result at once.
  names.sort((a, b) => Number(b === FIRST) - Number(a === FIRST));
  return names.map((name) => inRoot('workflows', name));
}

/** The shipped extension, with these workflows packaged in it. Returns the registry path of each. */
export async function buildExtension(outdir, workflows, options = {}) {
  const collected = collectWorkflows(workflows);
  for (const sample of workflows.map(sampleOf).filter(isFile)) collected.files.set(sample, readText(sample));
  await buildWorkerExtension(outdir, 'extension/worker.ts', {
    ...options,
    minify: true,
    plugins: [packagedWorkflows(collected)],
  });
  await bundleScript('extension/workbench.ts', {
    outdir,
    minify: true,
    plugins: [packagedWorkflows(collected)],
  });
  for (const file of ['extension/workbench.html', 'dist/lib/workbench.css', 'dist/lib/NOTICES.txt']) {
    copyFileSync(inRoot(file), join(outdir, basename(file)));
  }
  return workflows.map(collected.registryPath);
}
