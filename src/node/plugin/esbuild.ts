import type { Plugin } from 'esbuild';
import { createEsbuildPlugin } from 'unplugin';
import type { PluginOptions } from './options.js';
import { createPlugin } from './plugin.js';

/** Checks the workflows in `dir`, and gives them to a build by esbuild as `virtual:wakeflow`. */
export default function wakeflow(options?: PluginOptions): Plugin {
  return createEsbuildPlugin(createPlugin)(options) as Plugin;
}
