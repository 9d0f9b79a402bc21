/** An esbuild plugin that provides `wakeflow:packaged`, from which the extension's worker fills its registry. */
export function packagedWorkflows({ entries, files, modules, registryPath }) {
  const quote = JSON.stringify;
  const imports = [...modules].map(
    (path, index) => `import ${path.endsWith('.json') ? '' : '* as '}m${index} from ${quote(path)};`,
  );
  const contents = `${imports.join('\n')}
    export const entries = ${quote(entries.map(registryPath))};
    export const files = ${quote(Object.fromEntries([...files].map(([path, text]) => [registryPath(path), text])))};
    export const modules = { ${[...modules].map((path, index) => `${quote(registryPath(path))}: m${index}`).join(', ')} };`;
  return {
    name: 'packaged-workflows',
    setup(build) {
      build.onResolve({ filter: /^wakeflow:packaged$/ }, ({ path }) => ({ path, namespace: 'packaged' }));
      build.onLoad({ filter: /./, namespace: 'packaged' }, () => ({ contents, resolveDir: process.cwd() }));
    },
  };
}
