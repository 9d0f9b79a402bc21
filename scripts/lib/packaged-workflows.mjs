/** An esbuild plugin that provides `wakeflow:packaged`, from which the extension's worker fills its registry. */
export function packagedWorkflows({ workflows, files, modules }) {
  const quote = JSON.stringify;
  const imports = [...modules.values()].map(
    ({ file, name, path = file ?? name }, index) =>
      `import ${path.endsWith('.json') ? '' : '* as '}m${index} from ${quote(path)};`,
  );
  const contents = `${imports.join('\n')}
    export const entries = ${quote(workflows)};
    export const files = ${quote(Object.fromEntries(files))};
    export const modules = { ${[...modules.keys()].map((path, index) => `${quote(path)}: m${index}`).join(', ')} };`;
  return {
    name: 'packaged-workflows',
    setup(build) {
      build.onResolve({ filter: /^wakeflow:packaged$/ }, ({ path }) => ({ path, namespace: 'packaged' }));
      build.onLoad({ filter: /./, namespace: 'packaged' }, () => ({ contents, resolveDir: process.cwd() }));
    },
  };
}
