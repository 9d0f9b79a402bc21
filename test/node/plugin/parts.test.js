import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { buildWith, withEachBundler } from '../../support/bundlers.js';
import { partsIn, projectWith } from '../../support/project.js';

const WORKER = `import { modules, workflows } from 'virtual:wakeflow';
  import { createRuntime, serveExtension, setupServiceWorkerEnvironment } from 'wakeflow/service-worker';
  import { more } from './more.ts';
  setupServiceWorkerEnvironment(workflows, modules);
  more(createRuntime(), serveExtension);`;

async function build({
  workflow = 'steps: [{ name: a, identity: true }]',
  code = '',
  options,
  bundler = 'esbuild',
  files,
}) {
  const root = projectWith({
    'worker.js': WORKER,
    'more.ts': `${code.startsWith('import') ? code : ''}\nexport const more = (runtime: any, serveExtension: any) => { ${code.startsWith('import') ? 'console.log(used)' : code} };`,
    'workflows/a.yaml': workflow,
    ...files,
  });
  const { errors } = await buildWith(bundler, root, options);
  return errors || partsIn(readFileSync(join(root, 'dist/worker.js'), 'utf8'));
}

const ANY_WORKFLOW = ['jsonata', 'jsontemplate', 'yaml', 'checks', 'schema'];

test.each([
  ['steps: [{ name: a, identity: true }]', []],
  ['steps: [{ name: a, template: .a }]', ['jsontemplate']],
  ['{ templateType: jsonata, steps: [{ name: a, condition: a, identity: true }] }', ['jsonata']],
  [
    '{ templateType: jsonata, steps: [{ name: a, template: [{ from: $.a, to: $.b }], mappings: true }] }',
    ['jsontemplate'],
  ],
  ['steps: [{ name: a, waitFor: { signal: go, schema: true } }]', ['schema']],
  ['steps: [{ name: a, identity: true, outputSchema: { type: object } }]', ['schema']],
  // JSON cannot hold this number.
  ['{ bindings: [{ name: most, value: .inf }], steps: [{ name: a, identity: true }] }', ['yaml', 'checks']],
])('%s needs %j', async (workflow, parts) => {
  expect(await build({ workflow })).toEqual(parts);
});

test.each([
  ["runtime.schedules.set({ every: '1h' })", []],
  ["runtime.waitFor('go', { schema: {} })", ['schema']],
  ['serveExtension(runtime, { drafts: false })', []],
  ['serveExtension(runtime, { drafts: true })', [...ANY_WORKFLOW, 'cron', 'names']],
  [
    "import { ServiceWorkerWorkflowEngine as E } from 'wakeflow'; const used = E.createFromYaml;",
    ANY_WORKFLOW,
  ],
  ["import * as used from 'wakeflow/builder';", ['jsonata', 'jsontemplate', 'checks', 'schema']],
])('%s needs %j', async (code, parts) => {
  expect(await build({ code })).toEqual(parts);
});

test.each([
  ['production', []],
  ['development', [...ANY_WORKFLOW, 'cron', 'names']],
])('drafts that are only for development make a %s build of Vite keep %j', async (mode, parts) => {
  vi.stubEnv('NODE_ENV', mode);
  onTestFinished(() => vi.unstubAllEnvs());
  const code = 'serveExtension(runtime, { drafts: import.meta.env.DEV })';
  expect(await build({ bundler: 'vite', code })).toEqual(parts);
});

withEachBundler((bundler) => {
  test(`${bundler} keeps the cron parser for a module that sets such a schedule`, async () => {
    expect(await build({ bundler, code: "runtime.schedules.set({ cron: '0 9 * * *' })" })).toEqual(['cron']);
  });
});

test('an included workflow that is valid alone keeps the language that it has alone', async () => {
  const workflow = '{ templateType: jsonata, steps: [{ name: a, externalWorkflow: { path: b.yaml } }] }';
  const including = (template) =>
    build({ workflow, files: { 'workflows/b.yaml': `steps: [{ name: b, template: '${template}' }]` } });
  expect(await including('1')).toEqual(['jsonata', 'jsontemplate']);
  expect(await including('($a := 1; $a)')).toEqual(['jsonata']);
});

test('text beside the packed workflows keeps the parser', async () => {
  const files = { 'worker.js': WORKER.replace('(workflows,', "({ ...workflows, 'b.yaml': '' },") };
  expect(await build({ files })).toEqual(ANY_WORKFLOW);
});

test('options keep parts, and a wrong name is refused', async () => {
  expect(await build({ options: { keep: ['yaml'] } })).toEqual(['yaml', 'checks']);
  expect(await build({ options: { check: false } })).toEqual(ANY_WORKFLOW);
  expect(await build({ options: { keep: true } })).toEqual([...ANY_WORKFLOW, 'cron', 'names']);
  expect(await build({ options: { keep: ['crno'] } })).toMatch('cannot keep "crno". Did you mean "cron"?');
  expect(await build({ options: { keep: 'cron' } })).toMatch('keep must be true, or a list');
});
