import { readFile } from 'node:fs/promises';

const LIST = /\bcopies\((\d+), \(\) => \[(.*?),?\s*\]\);$/gms;

/** An esbuild plugin that writes out the copies which `src/templates/sites.ts` asks for, and says why. */
export const repeatCopies = {
  name: 'repeat-copies',
  setup(build) {
    build.onLoad({ filter: /src[/\\]templates[/\\]sites\.ts$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      if (source.match(LIST)?.length !== source.split('*/ copies(').length - 1) {
        throw new Error('Each call in sites.ts must read copies(COUNT, () => [CLOSURE]);');
      }
      const repeat = (_call, count, closure) =>
        `copies(${count}, () => [${Array(Number(count)).fill(closure)}]);`;
      return { contents: source.replace(LIST, repeat), loader: 'ts' };
    });
  },
};
