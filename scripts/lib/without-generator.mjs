import { readFile } from 'node:fs/promises';

const REFUSAL = 'throw new Error("Wakeflow generates no code");';

/** Each edit must apply, so that a new version of the package cannot bring the generator back unnoticed. */
const EDITS = {
  'translator.js': [[/.+/s, '']],
  'reverse_translator.js': [[/.+/s, '']],
  'engine.js': [[/return Function\(.*;/, REFUSAL]],
  'utils/common.js': [[/return async function \(\) \{ \}\.constructor\(.*;/, REFUSAL]],
};

/**
 * An esbuild plugin that bundles @rudderstack/json-template-engine for its parser and mappings converter
 * alone. It drops the two translators, and the two lines that turn their output into a function.
 * `src/templates/jsontemplate/parse.ts` gives the parser another way to evaluate `{{ }}`.
 */
export const withoutGenerator = {
  name: 'without-generator',
  setup(build) {
    build.onLoad({ filter: /json-template-engine[/\\]build[/\\].*\.js$/ }, async ({ path }) => {
      const name = path.replaceAll('\\', '/').split('/build/').at(-1);
      if (!EDITS[name]) return undefined;
      let contents = await readFile(path, 'utf8');
      for (const [pattern, replacement] of EDITS[name]) {
        if (contents.search(pattern) < 0) throw new Error(`The code generator was not found in ${name}`);
        contents = contents.replace(pattern, replacement);
      }
      return { contents };
    });
  },
};
