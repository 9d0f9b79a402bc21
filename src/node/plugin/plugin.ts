import { existsSync, readFileSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import type { UnpluginFactory } from 'unplugin';
import { warnOfUnknown } from '../../workflow/problems/unknown-options.js';
import { listFolder } from '../collect-workflows.js';
import { readText } from '../read-text.js';
import type { PluginOptions } from './options.js';
import { packageWorkflows } from './package-workflows.js';
import { emptyPart, isOwnModule, PART_FILE, SCRIPT, withParts } from './parts.js';
import { AS_TEXT } from './virtual-module.js';
import { TYPES_FILE } from './write-types.js';

const OPTIONS = ['dir', 'files', 'strict', 'types', 'check', 'keep', 'runtimeBindings', 'workflowOptions'];
const SPECIFIER = /^virtual:wakeflow$/;
/** webpack takes `virtual:` for the scheme of a URI, and asks no resolver about it. */
const WEBPACK_SPECIFIER = 'virtual-wakeflow';

export const createPlugin: UnpluginFactory<PluginOptions | undefined, false> = (options = {}, meta) => {
  warnOfUnknown(options, OPTIONS, 'The plugin');
  const dirIn = (base = '') => resolve(base, options.dir ?? 'workflows');
  let root = dirIn(meta.framework === 'webpack' ? meta.webpack.compiler.context : undefined);
  let isServing = false;
  let isRelease = false;
  // A bundler looks for packages from the importer's folder, so the module seems to be in `dir`. Vite needs its own mark.
  const moduleId = () =>
    meta.framework === 'vite' ? '\0virtual:wakeflow' : join(root, 'virtual-wakeflow.js');
  const folders = () => (existsSync(root) ? listFolder(root).folders : ['']).map((path) => join(root, path));

  return {
    name: 'wakeflow',
    resolveId: (id) => (SPECIFIER.test(id) || id === WEBPACK_SPECIFIER ? moduleId() : undefined),
    load: {
      filter: { id: [/virtual(:wakeflow|-wakeflow\.js)$|\?wakeflow-text$/, PART_FILE] },
      // The work is done here, so that of several builds only those that import the module do it.
      async handler(id) {
        if (id.endsWith(AS_TEXT))
          return `export default ${JSON.stringify(readText(id.slice(0, -AS_TEXT.length)))};`;
        // A server sends each module on its own, and tests may use any part.
        if (id !== moduleId()) return isServing ? undefined : emptyPart(id);
        const importsTexts = meta.framework === 'vite' && !isServing;
        const { code, errors, warnings, read } = await packageWorkflows(root, options, importsTexts);
        for (const file of read) this.addWatchFile(file);
        // Each bundler has its own way to hear of new files.
        const native = this.getNativeBuildContext?.();
        if (native?.framework === 'webpack') native.loaderContext?.addContextDependency(root);
        else if (meta.framework !== 'esbuild' && !isServing) this.addWatchFile(root);
        for (const warning of warnings) this.warn(warning);
        if (errors.length > 0) this.error(errors.join('\n'));
        return code;
      },
    },
    // For esbuild, unplugin would load every script, and keep other plugins from it.
    ...(meta.framework !== 'esbuild' && {
      transform: {
        filter: { id: { include: SCRIPT, exclude: /node_modules/ } },
        handler(source, id) {
          const code = !isServing && isOwnModule(id) ? withParts(source, isRelease) : undefined;
          return code === undefined ? undefined : { code, map: null };
        },
      },
    }),
    esbuild: {
      // This leaves the resolving to `setup`, which can name folders to watch.
      onResolveFilter: /^\0$/,
      onLoadFilter: /(virtual-wakeflow|wakeflow-part-\w+)\.js$/,
      setup(build) {
        root = dirIn(build.initialOptions.absWorkingDir);
        build.onResolve({ filter: SPECIFIER }, () => ({
          path: moduleId(),
          namespace: 'wakeflow',
          watchDirs: folders(),
        }));
        build.onLoad({ filter: SCRIPT, namespace: 'file' }, ({ path }) => {
          const contents = isOwnModule(path) ? withParts(readFileSync(path, 'utf8')) : undefined;
          return contents === undefined ? undefined : { contents, loader: 'default' };
        });
      },
    },
    webpack(compiler) {
      new compiler.webpack.NormalModuleReplacementPlugin(SPECIFIER, WEBPACK_SPECIFIER).apply(compiler);
    },
    vite: {
      // Vite would otherwise load a file that it takes for an asset, such as a .txt, as its URL.
      enforce: 'pre',
      configResolved(config) {
        root = dirIn(config.root);
        isServing = config.command === 'serve';
        isRelease = config.isProduction;
      },
      configureServer(server) {
        server.watcher.add(root).on('all', (event, path) => {
          const module = server.moduleGraph.getModuleById(moduleId());
          const isOurs = path.startsWith(root + sep) && path !== join(root, TYPES_FILE);
          if (module && isOurs && event !== 'change') void server.reloadModule(module);
        });
      },
    },
  };
};
