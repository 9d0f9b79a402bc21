import { spawnSync } from 'node:child_process';
import { readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inRoot } from '../../../scripts/lib/root.mjs';
import { buildWith } from '../../support/bundlers.js';
import { projectWith } from '../../support/project.js';

const workflow = (keys) => JSON.stringify({ ...keys, steps: [{ name: 'a', identity: true }] });
const object = (properties, more) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  ...more,
});
const [string, number] = [{ type: 'string' }, { type: 'number' }];

const FILES = {
  'package.json': '{ "type": "module" }',
  'worker.js': "import 'virtual:wakeflow';",
  'workflows/watch.yaml': workflow({
    inputSchema: object(
      { url: { ...string, description: 'ends */ here', tsType: 'not a type' } },
      { title: 'Own' },
    ),
    outputSchema: object({ item: { $ref: '#/$defs/item' } }, { $defs: { item: object({ price: number }) } }),
  }),
  'workflows/tree.yaml': workflow({
    inputSchema: {
      $ref: '#/$defs/item',
      $defs: { item: object({ name: string, below: { type: 'array', items: { $ref: '#/$defs/item' } } }) },
    },
    outputSchema: object({ id: number }, { additionalProperties: string }),
  }),
  'workflows/events.yaml': workflow({
    runs: { gather: { max: 2 } },
    inputSchema: { type: 'array', minItems: 1, items: { enum: ['a', 'b'] } },
    outputSchema: { type: 'object', additionalProperties: number },
  }),
  'workflows/odd.yaml': workflow({
    inputSchema: { $ref: '#it', $defs: { it: { $anchor: 'it', ...string } } },
    outputSchema: {
      type: 'object',
      properties: { a: string, b: number },
      anyOf: [{ required: ['a'] }, { required: ['b'] }],
    },
  }),
  'workflows/required.yaml': workflow({
    inputSchema: { type: 'object', required: ['id'] },
    outputSchema: { ...string, anyOf: [{ format: 'email' }, { format: 'uri' }] },
  }),
  'workflows/either.yaml': workflow({
    inputSchema: { type: 'object', anyOf: [object({ a: string }), object({ b: number })] },
    outputSchema: { anyOf: [{ type: 'object' }, object({ a: string })] },
  }),
  "workflows/it's/loose.yaml":
    'steps: [{ name: a, workflowStepPath: part.yaml }, { name: c, externalWorkflow: { path: ../odd.yaml } }]',
  "workflows/it's/part.yaml": 'steps: [{ name: b, identity: true }]',
  'use.ts': `import { modules, workflows } from 'virtual:wakeflow';
    import { setupServiceWorkerEnvironment, type Workflows as All } from 'wakeflow';
    setupServiceWorkerEnvironment(workflows, modules);
    type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
    const same = <A, B>(_proof: Same<A, B>) => {};
    same<keyof All, 'watch.yaml' | 'tree.yaml' | 'events.yaml' | 'odd.yaml' | 'required.yaml' | 'either.yaml' | "it's/loose.yaml">(true);
    same<All['watch.yaml']['input'], { url: string }>(true);
    same<All['watch.yaml']['output'], { item: { price: number } }>(true);
    same<All['tree.yaml']['input']['below'][0]['below'][0]['name'], string>(true);
    same<All['tree.yaml']['output']['id'], number>(true);
    same<All['events.yaml']['input'], 'a' | 'b'>(true);
    same<All['events.yaml']['runInput'], ('a' | 'b')[]>(true);
    same<All['events.yaml']['output']['other'], number>(true);
    same<All['odd.yaml']['input'], any>(true);
    same<All['odd.yaml']['output']['a'], string | undefined>(true);
    same<keyof All['odd.yaml']['output'], 'a' | 'b'>(true);
    // @ts-expect-error
    const neither: All['odd.yaml']['output'] = {};
    same<All['required.yaml']['input'], { id: unknown; [name: string]: unknown }>(true);
    same<All['required.yaml']['output'], string>(true);
    same<All['either.yaml']['input'], { a: string } | { b: number }>(true);
    same<All['either.yaml']['output'], { [name: string]: unknown } | { a: string }>(true);
    same<All["it's/loose.yaml"], { input: any; output: any }>(true);`,
};

test('wakeflow.d.ts types the virtual module, and each workflow by its schemas', async () => {
  const cwd = projectWith(FILES);
  expect((await buildWith('esbuild', cwd)).errors).toBe('');
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023'];
  const args = [inRoot('node_modules/typescript/bin/tsc'), ...flags, 'use.ts', 'workflows/wakeflow.d.ts'];
  const { stdout, status } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect([stdout, status], readFileSync(join(cwd, 'workflows/wakeflow.d.ts'), 'utf8')).toEqual(['', 0]);
});

test('wakeflow check --types writes it without a build, and only for workflows', () => {
  const cwd = projectWith({ ...FILES, 'workflows/data.yaml': 'a: 1' });
  spawnSync(process.execPath, [inRoot('dist/node/cli.js'), 'check', '--types', 'workflows'], { cwd });
  const types = readFileSync(join(cwd, 'workflows/wakeflow.d.ts'), 'utf8');
  expect(types).toMatch('url: string');
  expect(types).not.toMatch('data.yaml');
});

test('it is not written again while it is the same', async () => {
  const root = projectWith(FILES);
  const file = join(root, 'workflows/wakeflow.d.ts');
  await buildWith('esbuild', root);
  utimesSync(file, 1, 1);
  await buildWith('esbuild', root);
  expect(statSync(file).mtimeMs).toBe(1000);
});
