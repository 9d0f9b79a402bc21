import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildWith, withEachBundler } from '../../support/bundlers.js';
import { launchExtension } from '../../support/launch.js';
import { projectWith, writeFiles } from '../../support/project.js';

const FILES = {
  'worker.js': `import { modules, workflows } from 'virtual:wakeflow';
    import { createRuntime, serveExtension, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';
    setupServiceWorkerEnvironment(workflows, modules);
    serveExtension(createRuntime());`,
  'workflows/shop/order.yaml': `
    bindings: [{ path: ../../lib/name.js }, { path: tax, name: rate }, { path: ./prices.json }]
    steps:
      - { name: title, functionName: title }
      - { name: total, workflowStepPath: parts/total.yaml }`,
  'workflows/shop/parts/total.yaml': 'steps: [{ name: sum, templatePath: parts/sum.txt }]',
  'workflows/shop/parts/sum.txt': '[$.outputs.title, .count * {{ $.price }} * {{ $.rate }}]',
  'workflows/shop/prices.json': '{ "price": 5 }',
  // Its first line would throw in Node.
  'lib/name.ts': 'const { name } = chrome.runtime.getManifest();\nexport const title = (): string => name;',
  'node_modules/tax/package.json': '{ "type": "module", "exports": "./rates.js" }',
  'node_modules/tax/rates.js': 'export const rate = 2;',
};

const MANIFEST = {
  manifest_version: 3,
  name: 'Shop',
  version: '1',
  background: { service_worker: 'worker.js', type: 'module' },
  permissions: ['alarms'],
};

withEachBundler((bundler) => {
  test(`the worker that ${bundler} builds runs a folder of workflows`, async () => {
    const root = projectWith(FILES);
    expect((await buildWith(bundler, root)).errors).toBe('');
    writeFiles(root, { 'dist/manifest.json': JSON.stringify(MANIFEST) });
    const { client, close } = await launchExtension(join(root, 'dist'));
    const run = await client.run('shop/order.yaml', { count: 3 }).finally(close);
    expect(run.output).toEqual(['Shop', 30]);
  });
});
