import { readFile } from 'node:fs/promises';

/** An esbuild plugin that marks js-yaml's constants as free of side effects, so that those for writing YAML go. */
export const shakeableYaml = {
  name: 'shakeable-yaml',
  setup(build) {
    build.onLoad({ filter: /js-yaml\.mjs$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      const definition =
        /^((?:var|const) (?:\w+Tag|\w+_SCHEMA|(?:DEFAULT|SRC|NS_PLAIN|NB|BLOCK_SCALAR|COLLECTION_STYLE|SCALAR_STYLE)_\w+) = )(.*?);$(?=\n+[^\s})\]])/gms;
      return { contents: source.replace(definition, '$1/* @__PURE__ */ (() => ($2))();') };
    });
  },
};
