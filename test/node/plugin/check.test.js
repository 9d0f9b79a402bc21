import { expect, test } from 'vitest';
import { buildWith } from '../../support/bundlers.js';
import { projectWith } from '../../support/project.js';

function build(workflow, files, options) {
  const worker = "import * as all from 'virtual:wakeflow'; console.log(all);";
  const root = projectWith({
    'worker.js': worker,
    'workflows/a.yaml': workflow,
    'node_modules/shop/package.json': '{}',
    'node_modules/shop/index.js': 'exports.charge = () => 1;',
    ...Object.fromEntries(Object.entries(files ?? {}).map(([name, text]) => [`workflows/${name}`, text])),
  });
  return buildWith('esbuild', root, options);
}

const CLEAN = { errors: '', warnings: '' };
const calling = (name, bindings = '[]') =>
  `{ bindings: ${bindings}, steps: [{ name: a, functionName: ${name} }] }`;

test.each([
  ['a function', { 'bindings.ts': 'export async function charge<T>(input: T) { return input; }' }],
  ['a pattern', { 'bindings.js': 'export const { a: [charge = 1], ...rest } = globalThis;' }],
  ['another name', { 'bindings.js': 'const a = () => 1; export { a as charge };' }],
  ['a default object', { 'bindings.js': 'export default { charge() {} };' }],
  [
    'a circle of modules',
    {
      'bindings.ts': "export * from './b.js';",
      'b.ts': "export * from './bindings'; export const charge = () => 1;",
    },
  ],
])('an export is found in %s, and a wrong name fails the build', async (_form, files) => {
  expect(await build(calling('charge'), files)).toEqual(CLEAN);
  expect((await build(calling('chrage'), files)).errors).toMatch(
    /Invalid functionName: chrage.*Did you mean "charge"/,
  );
});

test('a type is no binding', async () => {
  const { errors } = await build(calling('Charge'), { 'bindings.ts': 'export type Charge = () => void;' });
  expect(errors).toMatch('Invalid functionName: Charge');
});

const CONSTANTS = {
  'bindings.js': 'export const PATH = ".a"; export const sizes = () => [1]; export const maker = {};',
};

test.each([
  ['all of a package', calling('charge'), { 'bindings.js': "export * from 'shop';" }],
  ['a package as the path', calling('charge', '[{ path: shop }]')],
  ['CommonJS', calling('charge'), { 'bindings.cjs': 'module.exports = require("shop");' }],
  [
    'a default export',
    calling('charge'),
    { 'bindings.js': 'const all = { charge() {} }; export default all;' },
  ],
  [
    'a name in a template',
    '{ templateType: jsonata, steps: [{ name: a, template: $charge() }] }',
    { 'bindings.js': "export * from 'shop';" },
  ],
  ['an inserted path', "steps: [{ name: a, template: '{{{{ $.PATH }}}}' }]", CONSTANTS],
  ['a computed constant', "steps: [{ name: a, template: '{{ $.sizes().map(lambda ?0 + 1) }}' }]", CONSTANTS],
  [
    'a provider',
    'steps: [{ name: a, type: custom, provider: maker }, { name: b, type: custom, executor: maker }]',
    CONSTANTS,
  ],
  ['a name that the worker binds', calling('charge'), {}, { runtimeBindings: ['charge'] }],
  [
    'a module that the worker provides',
    calling('charge', '[{ path: elsewhere }]'),
    {},
    { runtimeBindings: true },
  ],
  [
    'the language of the worker',
    'steps: [{ name: a, template: a & b ~> $trim() }]',
    {},
    { workflowOptions: { templateType: 'jsonata' } },
  ],
  [
    'a module for all workflows',
    calling('charge'),
    { 'all.js': 'export const charge = () => 1;' },
    { workflowOptions: { bindingsPaths: ['all'] } },
  ],
  [
    'a child in code, without the check',
    'steps: [{ name: a, child: { path: quote } }]',
    {},
    { check: false },
  ],
])('what only the worker can know is no problem: %s', async (_case, workflow, files, options) => {
  expect(await build(workflow, files, options)).toEqual(CLEAN);
});

test('what cannot be known hides no other problem', async () => {
  const named = calling('refund', '[{ path: shop, name: charge }]');
  expect((await build(named, {}, { runtimeBindings: ['other'] })).errors).toMatch(/refund.*runtimeBindings/s);
  const whole =
    '{ bindings: [{ path: shop, name: shop, exportAll: true }], steps: [{ name: a, template: $.shop.charge() }, { name: b, functionName: refund }] }';
  expect((await build(whole)).errors).toMatch('Invalid functionName: refund');
  const broken = "{ bindings: [{ path: shop }], steps: [{ name: a, template: '1 +* (' }] }";
  expect((await build(broken)).errors).toMatch('invalid JsonTemplate');
});

test('a folder that is not there fails the build', async () => {
  expect((await build('', {}, { dir: 'flows' })).errors).toMatch(/flows: no such folder/);
});
