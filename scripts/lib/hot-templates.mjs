import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { inRoot } from './root.mjs';

const ID = 'virtual:hot-templates';

/** By file: what makes every template hot at its first call, and what lets the copies of closures never run out. */
const EDITS = {
  'tiers.ts': [/const HOT = [\d_]+;/, 'const HOT = 0;'],
  'sites.ts': [/isCompilingHot && used < count - 1;/, 'isCompilingHot;'],
};

const alwaysHot = {
  name: 'always-hot',
  setup({ onLoad }) {
    onLoad({ filter: /src[/\\]templates[/\\](tiers|sites)\.ts$/ }, async ({ path }) => {
      const [from, to] = EDITS[basename(path)];
      const source = await readFile(path, 'utf8');
      if (!from.test(source)) throw new Error(`${path} no longer holds ${from}`);
      return { contents: source.replace(from, to), loader: 'ts' };
    });
  },
};

/**
 * A Vite plugin for `virtual:hot-templates`, whose `compileTemplate` uses the hot tier alone. A property test
 * evaluates each of its templates once, so none of them would become hot.
 */
export const hotTemplates = () => ({
  name: 'hot-templates',
  resolveId: (id) => (id === ID ? `\0${ID}` : undefined),
  async load(id) {
    if (id !== `\0${ID}`) return undefined;
    const { outputFiles } = await build({
      stdin: { contents: "export { compileTemplate } from './src/index.ts';", resolveDir: inRoot() },
      write: false,
      bundle: true,
      format: 'esm',
      packages: 'external',
      plugins: [alwaysHot],
    });
    return outputFiles[0].text;
  },
});
