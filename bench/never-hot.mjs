import { readFile } from 'node:fs/promises';

const THRESHOLD = /^var HOT = .*;$/m;

/**
 * An esbuild plugin that lifts the threshold of `src/templates/tiers.ts` in the built package. However long
 * a template is then measured, it runs the closures that it was first compiled to.
 */
export const neverHot = {
  name: 'never-hot',
  setup(build) {
    let found = 0;
    build.onLoad({ filter: /dist[/\\]lib[/\\].*\.js$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      if (THRESHOLD.test(source)) found++;
      return { contents: source.replace(THRESHOLD, 'var HOT = Infinity;') };
    });
    build.onEnd(() => {
      if (found === 0) throw new Error('The built package has no "var HOT" to lift.');
    });
  },
};
