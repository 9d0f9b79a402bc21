import { execSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { launchExtension } from '../../dist/node/testing.js';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';
import { serveFolder } from '../support/callers.js';

// A block of code with a name after its language is a file of the reader's project, or a command to run there.
const project = temporaryFolder();
const commands = {};
for (const page of ['extension', 'plugin', 'web-service-worker', 'calling', 'testing', 'builder']) {
  for (const [, language, name, code] of readFileSync(inRoot(`docs/${page}.md`), 'utf8').matchAll(
    /^```(\w+) (\S+)\n(.*?)^```/gms,
  )) {
    mkdirSync(dirname(join(project, name)), { recursive: true });
    if (language === 'sh') commands[name] = code;
    else writeFileSync(join(project, name), code);
  }
}
writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
mkdirSync(join(project, 'node_modules'));
symlinkSync(inRoot(), join(project, 'node_modules/wakeflow'));
for (const name of ['.bin', 'esbuild', 'zod'])
  symlinkSync(inRoot('node_modules', name), join(project, 'node_modules', name));

const shell = (command) => execSync(`set -e\n${command}`, { cwd: project, encoding: 'utf8', stdio: 'pipe' });
const pageWith = (script) => `<!doctype html><title></title><script type="module" src="${script}"></script>`;

test.each(['vite', 'esbuild', 'esbuild-plugin'])(
  'the extension that %s builds passes the test of the docs',
  (bundler) => {
    rmSync(join(project, 'dist'), { recursive: true, force: true });
    shell(commands[bundler]);
    expect(shell('node --test --test-reporter=tap price.test.js')).toMatch('# pass 1');
  },
);

test('the unit test of the docs passes', () =>
  expect(shell('node --test --test-reporter=tap remind.test.js')).toMatch('# pass 1'));

test('the pages of the docs get their results', async () => {
  shell(commands.esbuild);
  shell('npx esbuild src/popup.js src/plain.js --bundle --format=esm --outdir=dist');
  shell(
    'npx esbuild site/worker.js --bundle --outdir=served && npx esbuild site/page.js --bundle --format=esm --outdir=served',
  );
  for (const name of ['popup', 'plain'])
    writeFileSync(join(project, `dist/${name}.html`), pageWith(`${name}.js`));
  const site = await serveFolder(join(project, 'served'), pageWith('/page.js'));
  const { context, extensionId, close } = await launchExtension(join(project, 'dist'));
  const titleAt = async (address) => {
    const page = await context.newPage();
    await page.goto(address);
    await expect.poll(() => page.title()).toMatch(': ');
    return page.title();
  };
  try {
    for (const name of ['popup', 'plain'])
      expect(await titleAt(`chrome-extension://${extensionId}/${name}.html`)).toBe('Gross: 12');
    expect(await titleAt(site.origin)).toBe('Total: 3');
  } finally {
    await close();
    site.close();
  }
});

test('the built workflow of the docs runs', async () => {
  shell(commands.esbuild);
  shell('npx esbuild src/quote-worker.ts --bundle --outfile=dist/worker.js');
  const { client, close } = await launchExtension(join(project, 'dist'));
  const run = await client.run('quote', [{ price: 5, quantity: 2 }, { price: 1 }]).finally(close);
  expect(run.output).toBe(11);
});

test('a kept profile gets the worker of a new build, and keeps its runs', async () => {
  const profile = temporaryFolder();
  const inBuild = async (command, work) => {
    shell(command);
    const { client, close } = await launchExtension(join(project, 'dist'), { profile });
    return work(client).finally(close);
  };
  const { id } = await inBuild(commands.esbuild, (client) => client.run('price.yaml', {}));
  const both = (client) => Promise.all([client.get(id), client.run('quote', [])]);
  const runs = await inBuild('npx esbuild src/quote-worker.ts --bundle --outfile=dist/worker.js', both);
  expect(runs.map(({ workflow }) => workflow)).toEqual(['price.yaml', 'quote']);
});
