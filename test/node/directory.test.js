import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeEach, expect, test } from 'vitest';
import { ServiceWorkerWorkflowEngine as Engine, StatusError } from '../../dist/lib/index.js';
import { registerDirectory } from '../../dist/node/index.js';
import { projectWith } from '../support/project.js';

beforeEach(() => Engine.clear());

async function outputOf(files, path = 'a.yaml') {
  await registerDirectory(join(projectWith(files), 'flows'));
  return (await (await Engine.createFromRegisteredWorkflow(path)).execute({})).output;
}

const using = (path) => `{ bindings: [{ path: '${path}' }], steps: [{ name: a, template: $.value }] }`;
const TYPED = 'enum Level { Top = 7 }\nexport const value: number = Level.Top;';

test.each([
  ['TypeScript', './x', { 'flows/x.ts': TYPED }],
  [
    'TypeScript, named as JavaScript',
    './x.js',
    { 'flows/x.ts': "export * from './y.js';", 'flows/y.ts': TYPED },
  ],
  ['CommonJS', './x', { 'flows/x.cjs': 'module.exports = Object.fromEntries([["value", 7]]);' }],
  ['JSON', './x.json', { 'flows/x.json': '{ "value": 7 }' }],
  ['an index', '.', { 'flows/index.ts': TYPED }],
  ['a folder outside', '../util', { 'util/index.ts': TYPED }],
  ['a path that leaves the folder and comes back', '../flows/x', { 'flows/x.ts': TYPED }],
  [
    'an alias of tsconfig.json',
    './x',
    {
      'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
      'flows/x.ts': "export * from '@/y';",
      'lib/y.ts': TYPED,
    },
  ],
  [
    'a project whose tsconfig.json is incomplete',
    './x',
    { 'tsconfig.json': '{ "extends": "./.wxt/tsconfig.json" }', 'flows/x.ts': TYPED },
  ],
  [
    'a package',
    '@shop/tax',
    {
      'node_modules/@shop/tax/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
      'node_modules/@shop/tax/main.js': 'export const value = 7;',
    },
  ],
])('a binding comes from %s', async (_kind, path, files) => {
  expect(await outputOf({ 'flows/a.yaml': using(path), ...files })).toBe(7);
});

test('a name without an ending means the code, though JSON of that name is used too', async () => {
  const files = {
    'flows/a.yaml': using('./x'),
    'flows/b.yaml': using('./x.json'),
    'flows/x.ts': TYPED,
    'flows/x.json': '{ "value": 1 }',
  };
  expect(await outputOf(files)).toBe(7);
});

test('an included file finds its modules under the rootPath that it is given', async () => {
  const files = {
    'flows/a/part.yaml': using('./config'),
    'flows/z.yaml': 'steps: [{ name: z, externalWorkflow: { path: a/part.yaml, rootPath: ../shop } }]',
    'shop/config.ts': TYPED,
  };
  expect(await outputOf(files, 'z.yaml')).toBe(7);
});

test.each([
  ['an object', pathToFileURL],
  ['text', (path) => pathToFileURL(path).href],
])('the folder may be a file URL, as %s', async (_form, toUrl) => {
  await registerDirectory(toUrl(projectWith({ 'a.yaml': using('./x'), 'x.ts': TYPED })));
  expect((await (await Engine.createFromRegisteredWorkflow('a.yaml')).execute({})).output).toBe(7);
});

const OWN_ERROR = {
  'flows/a.yaml': 'steps: [{ name: a, functionName: make }]',
  'flows/bindings.ts':
    "import { StatusError } from 'wakeflow'; export const make = (): unknown => [StatusError];",
};

test('a binding gets the same wakeflow as the test, under Vitest', async () => {
  expect((await outputOf(OWN_ERROR))[0]).toBe(StatusError);
});

test('and under node --test', () => {
  const cwd = projectWith({
    ...OWN_ERROR,
    'a.test.mjs': `import { equal } from 'node:assert/strict';
      import { test } from 'node:test';
      import { ServiceWorkerWorkflowEngine as Engine, StatusError } from 'wakeflow';
      import { registerDirectory } from 'wakeflow/node';
      test('same', async () => {
        await registerDirectory('flows');
        equal((await (await Engine.createFromRegisteredWorkflow('a.yaml')).execute({})).output[0], StatusError);
      });`,
  });
  const args = ['--test', '--test-reporter=tap', 'a.test.mjs'];
  expect(execFileSync(process.execPath, args, { cwd, encoding: 'utf8' })).toMatch('# pass 1');
});

test('a module that throws is named, and so is a folder that is not there', async () => {
  await expect(
    outputOf({ 'flows/a.yaml': using('./x'), 'flows/x.ts': 'chrome.tabs.query();' }),
  ).rejects.toThrow(/x\.ts: the module cannot be loaded: chrome is not defined/);
  await expect(outputOf({})).rejects.toThrow(/flows: no such folder/);
});
