import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { bundleScript } from '../lib/bundle.mjs';
import { inRoot } from '../lib/root.mjs';
import { directivesIn, normalised, shownIn } from './blocks.mjs';

const SURROUNDINGS = JSON.stringify(pathToFileURL(inRoot('scripts/manual/surroundings.mjs')));
const UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

async function printedBy(project, code) {
  project.write('.example.mjs', `import ${SURROUNDINGS};\n${code}\nprocess.exit();`);
  return (await project.shell('node .example.mjs')).split('\n').filter(Boolean);
}

export async function runScript(project, { code, language }) {
  const script = code
    .replace(/from 'wakeflow(\/service-worker)?'/g, `from ${SURROUNDINGS}`)
    .replace(
      /^\/\/ (\d+) (second|minute|hour|day)s? later.*/gm,
      (_line, count, unit) => `await advance('${count}${unit[0]}');`,
    )
    .replace(/^\/\/ A moment later.*/gm, 'await advance();')
    .replace(/^\/\/ The worker stops.*/gm, 'await stopWorker();');
  // The project's own modules may be TypeScript.
  const stdin = { contents: script, loader: language, resolveDir: project.path() };
  const options = {
    stdin,
    write: false,
    format: 'esm',
    target: 'node20',
    packages: 'external',
    external: ['file:*'],
  };
  const printed = await printedBy(
    project,
    (await bundleScript(undefined, { ...options, entryPoints: [] })).outputFiles[0].text,
  );
  assert.ok(shownIn(code).length > 0, 'It shows no output');
  assert.deepEqual(printed.map(normalised), shownIn(code));
}

function toExpected([name, text]) {
  if (name === 'output') return `output ${text === 'none' ? undefined : JSON.stringify(JSON.parse(text))}`;
  if (name === 'took') return `took ${Number.parseFloat(text) * UNITS[text.replace(/[\d.]+/, '')]}`;
  return ['log', 'error'].includes(name) ? `${name} ${text.replace(/\s+/g, ' ')}` : [];
}

export async function runWorkflow(project, { code, file = 'workflows/example.yaml' }) {
  const directives = directivesIn(code);
  project.write(file, code);
  const args = JSON.stringify([file.replace('workflows/', ''), directives]);
  const printed = await printedBy(
    project,
    `await (await import(${SURROUNDINGS})).runAsCommented(...${args});`,
  );
  project.remove('workflows/example.yaml');
  assert.deepEqual(printed, directives.flatMap(toExpected));
}

/** The compiler has to object to just the lines that have a comment `// error`. */
export async function checkTypes(project, { code }) {
  project.write('example.ts', `${code}\nexport {};`);
  project.write('given.d.ts', "declare const runtime: import('wakeflow').Runtime;");
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'preserve',
    target: 'es2023',
    types: [],
  };
  project.write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['example.ts', '**/*.d.ts'] }));
  const said = await project.shell(`node ${inRoot('node_modules/typescript/bin/tsc')} || true`);
  const objected = Array.from(said.matchAll(/^(\S+)\((\d+),/gm), ([, file, line]) => `${file}:${line}`);
  const marked = code
    .split('\n')
    .flatMap((line, index) => (line.includes('// error') ? `example.ts:${index + 1}` : []));
  assert.deepEqual([...new Set(objected)], marked, said);
}
