import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { repeatCopies } from './repeat-copies.mjs';
import { inRoot } from './root.mjs';

const SOURCE_IMPORT = /(?<='[./]+\/)src\/[^']+(?=')/g;
const FACADE = 'facade:';

/** The files of `src` that the browser's tests and their helpers import. */
function importedFiles() {
  const texts = ['test/browser', 'test/support', 'test/fixtures'].flatMap((folder) =>
    readdirSync(inRoot(folder), { recursive: true })
      .filter((name) => name.endsWith('.js'))
      .map((name) => readFileSync(inRoot(folder, name), 'utf8')),
  );
  const paths = texts.flatMap((text) => text.match(SOURCE_IMPORT) ?? []);
  return [...new Set(paths.map((path) => path.replace(/\.js$/, '.ts')))];
}

/** Each facade imports all the files, so that esbuild puts them in one chunk, and exports what one of them does. */
const facades = (files) => ({
  name: 'facades',
  setup({ onResolve, onLoad }) {
    const importAll = files.map((file) => `import './${file}';`).join('');
    onResolve({ filter: RegExp(`^${FACADE}`) }, ({ path }) => ({ path, namespace: 'facade' }));
    onLoad({ filter: /./, namespace: 'facade' }, ({ path }) => ({
      contents: `${importAll} export * from './${path.slice(FACADE.length)}';`,
      resolveDir: inRoot(),
    }));
  },
});

async function bundle() {
  const files = importedFiles();
  const { outputFiles } = await build({
    entryPoints: files.map((file) => ({ in: FACADE + file, out: file })),
    outdir: inRoot(),
    chunkNames: 'src/bundled-[hash]',
    write: false,
    bundle: true,
    splitting: true,
    ignoreAnnotations: true,
    format: 'esm',
    packages: 'external',
    sourcemap: 'external',
    sourcesContent: false,
    plugins: [facades(files), repeatCopies],
  });
  return new Map(outputFiles.map(({ path, text }) => [path.replace(/\.ts\.js/, '.ts'), text]));
}

/**
 * A Vite plugin that serves `src` as one module, since each test file would take seconds to fetch its hundreds of
 * files. As in the package, hot templates get their copies.
 */
export function bundledSource() {
  let bundling;
  return {
    name: 'bundled-source',
    enforce: 'pre',
    resolveId: (id) => (/bundled-\w+\.js$/.test(id) ? inRoot('src', id.split('/').at(-1)) : undefined),
    async load(id) {
      const path = resolve(id);
      if (!path.startsWith(inRoot('src'))) return undefined;
      bundling ??= bundle();
      const outputs = await bundling;
      if (!outputs.has(path)) throw new Error(`${path} is not in the bundle. Import it by a relative path.`);
      return { code: outputs.get(path), map: outputs.get(`${path}.map`) };
    },
  };
}
