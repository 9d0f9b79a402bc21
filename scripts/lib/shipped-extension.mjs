import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildWorkerExtension } from './bundle.mjs';
import { collectWorkflows, packagedWorkflows } from './packaged-workflows.mjs';
import { inRoot } from './root.mjs';

export function exampleWorkflows() {
  const names = readdirSync(inRoot('workflows')).filter((name) => name.endsWith('.yaml'));
  return names.map((name) => inRoot('workflows', name));
}

/** The shipped extension, with these workflows packaged in it. Returns the registry path of each. */
export async function buildExtension(outdir, workflows, browser = 'chrome') {
  const collected = collectWorkflows(workflows);
  await buildWorkerExtension(outdir, 'extension/worker.ts', {
    browser,
    minify: true,
    plugins: [packagedWorkflows(collected)],
  });
  writeFileSync(join(outdir, 'NOTICES.txt'), readFileSync(inRoot('dist/lib/NOTICES.txt')));
  return workflows.map(collected.registryPath);
}
