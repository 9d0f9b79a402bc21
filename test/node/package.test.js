import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';

const project = temporaryFolder();
const run = (command, ...args) =>
  execFileSync(command, args, { cwd: project, encoding: 'utf8', stdio: 'pipe' });

beforeAll(() => {
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  const archive = run('npm', 'pack', '--ignore-scripts', '--silent', inRoot()).trim().split('\n').at(-1);
  run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `./${archive}`);
});

async function bundled(contents) {
  const options = { stdin: { contents, resolveDir: project }, bundle: true, minify: true, write: false };
  return (await build(options)).outputFiles[0].text;
}

test('nothing that is built can generate code', () => {
  const scripts = readdirSync(inRoot('dist'), { recursive: true }).filter((name) => name.endsWith('.js'));
  expect(scripts).toContain(join('extension', 'worker.js'));
  for (const name of scripts) {
    const text = readFileSync(inRoot('dist', name), 'utf8');
    expect(text.match(/.{0,40}((?<![\w$.])(eval|Function)|}\.constructor)\s*\(.{0,40}/g), name).toBeNull();
  }
});

test('the installed package runs both languages where code generation is forbidden', () => {
  writeFileSync(
    join(project, 'main.js'),
    `import { ServiceWorkerWorkflowEngine as Engine } from 'wakeflow/service-worker';
    for (const [type, template] of [['jsonata', 'a + 1'], ['jsontemplate', '.a + {{ 1 + 1 }}']]) {
      const engine = await Engine.createFromYaml(JSON.stringify({ templateType: type, steps: [{ name: 'a', template }] }));
      console.log((await engine.execute({ a: 1 })).output);
    }`,
  );
  expect(run(process.execPath, '--disallow-code-generation-from-strings', 'main.js')).toBe('2\n3\n');
});

test('its entry points for Node load without Playwright or a bundler', () => {
  const tools = ['playwright', 'vite', 'esbuild', 'rollup', 'webpack'];
  expect(readdirSync(join(project, 'node_modules')).filter((name) => tools.includes(name))).toEqual([]);
  const script = `for (const name of ['testing', 'node', 'vite', 'webpack']) await import('wakeflow/' + name); console.log('loaded');`;
  expect(run(process.execPath, '--input-type=module', '--eval', script)).toBe('loaded\n');
});

test('its types need nothing else installed', () => {
  writeFileSync(
    join(project, 'typed.ts'),
    `import { createRuntime, type Run } from 'wakeflow';
    import { createHttp } from 'wakeflow/http';
    export const status: number = (await createHttp({ fetch, headers: async () => ({ a: 'b' }) })({ url: '' })).status;
    export const run: Run = await createRuntime().run('a.yaml');
    // @ts-expect-error
    createRuntime({ durability: 1 });`,
  );
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023'];
  const compiler = [inRoot('node_modules/typescript/bin/tsc'), ...flags, 'typed.ts'];
  expect(spawnSync(process.execPath, compiler, { cwd: project, encoding: 'utf8' })).toMatchObject({
    stdout: '',
    status: 0,
  });
});

test('a worker that imports only the engine bundles no storage', async () => {
  const using = (name) => bundled(`import { ${name} } from 'wakeflow'; globalThis.used = ${name};`);
  expect(await using('createRuntime')).toMatch('indexedDB');
  expect((await using('ServiceWorkerWorkflowEngine')).match(/indexedDB|IDB[A-Z]\w+/g)).toBeNull();
});

test("the workbench's libraries are in no other bundle", async () => {
  const marks = ['cm-editor', 'dangerouslySetInnerHTML', 'ranksep'];
  const found = (code) => marks.filter((mark) => code.includes(mark));
  const whole = (entry) => bundled(`import * as used from 'wakeflow/${entry}'; globalThis.used = used;`);
  expect(found(await whole('workbench'))).toEqual(marks);
  for (const entry of ['service-worker', 'client', 'builder']) expect(found(await whole(entry))).toEqual([]);
  expect(found(readFileSync(inRoot('dist/extension/worker.js'), 'utf8'))).toEqual([]);
});

test('the HTTP function and the core hold nothing of each other', async () => {
  const whole = (entry) => bundled(`import * as used from 'wakeflow/${entry}'; globalThis.used = used;`);
  expect(await whole('http')).toMatch('idempotency-key');
  expect(await whole('service-worker')).not.toMatch('idempotency-key');
});

test.each(['http', 'mcp'])('wakeflow/%s holds none of the core', (name) => {
  const code = readFileSync(join(project, `node_modules/wakeflow/dist/lib/${name}.js`), 'utf8');
  const sources = code.match(/(?<=^\/\/ src\/)(?!integrations\/).*/gm);
  expect(sources.filter((path) => !/dictionary|code-marks/.test(path))).toEqual([]);
  expect(code).not.toMatch(/from "\.\/chunk-/);
});

test('the core holds nothing of MCP, whose client is installed only by those who use it', async () => {
  expect(readdirSync(join(project, 'node_modules'))).not.toContain('@modelcontextprotocol');
  expect(await bundled("import * as used from 'wakeflow'; globalThis.used = used;")).not.toMatch(/mcp/i);
});

test('the package has its licence, its schema, and the notices of what it bundles', () => {
  const installed = (name) => readFileSync(join(project, 'node_modules/wakeflow', name), 'utf8');
  expect(installed('LICENSE')).toMatch(/^MIT License/);
  expect(JSON.parse(installed('dist/workflow.schema.json')).properties).toHaveProperty('steps');
  const names = installed('dist/lib/NOTICES.txt').match(/^\S+(?= \d+\.\d+\.\d+$)/gm);
  expect(names).toEqual(
    expect.arrayContaining([
      'jsonata',
      'yaml',
      'idb',
      'preact',
      '@codemirror/view',
      '@dagrejs/dagre',
      '@babel/parser',
    ]),
  );
});

test.each([
  ['the client', 4.5, "import * as used from 'wakeflow/client'"],
  ['the HTTP function', 4.5, "import * as used from 'wakeflow/http'"],
])('%s is under %s kB gzipped', async (_, kilobytes, imports) => {
  const code = await bundled(`${imports}; globalThis.used = used;`);
  expect(gzipSync(code).length).toBeLessThan(kilobytes * 1000);
});
