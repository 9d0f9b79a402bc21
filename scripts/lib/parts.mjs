// How the package lets the bundler plugin leave out a `*.part.ts` (see src/templates/parts.ts).
import { readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { inRoot } from './root.mjs';

const nameOf = (path) => basename(path).replace(/\.part\.[jt]s$/, '');

const sources = readdirSync(inRoot('src'), { recursive: true }).filter((path) => path.endsWith('.part.ts'));

export const PART_ENTRIES = sources.map((path) => ({ in: join('src', path), out: `whole-${nameOf(path)}` }));

/** An esbuild plugin: the library reaches each part through a small file of its own. */
export const throughPartFiles = {
  name: 'through-part-files',
  setup(build) {
    build.onResolve({ filter: /\.part\.js$/ }, ({ path }) => ({
      path: `./wakeflow-part-${nameOf(path)}.js`,
      external: true,
      sideEffects: false,
    }));
  },
};

/** The plugin empties the `part` file, and imports the `keep` file where the part is needed after all. */
export function writePartFiles(outdir) {
  for (const name of sources.map(nameOf)) {
    const whole = `{ ${name}Part } from './whole-${name}.js'`;
    writeFileSync(join(outdir, `wakeflow-part-${name}.js`), `export ${whole};\nexport function keep() {}\n`);
    writeFileSync(
      join(outdir, `wakeflow-keep-${name}.js`),
      `import ${whole};\nimport { keep } from './wakeflow-part-${name}.js';\nkeep(${name}Part);\n`,
    );
  }
}
