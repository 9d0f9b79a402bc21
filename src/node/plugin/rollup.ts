import type { Plugin } from 'rollup';
import { createRollupPlugin } from 'unplugin';
import type { PluginOptions } from './options.js';
import { createPlugin } from './plugin.js';

/** Checks the workflows in `dir`, and gives them to a build by Rollup as `virtual:wakeflow`. */
export default function wakeflow(options?: PluginOptions): Plugin {
  return createRollupPlugin(createPlugin)(options) as Plugin;
}
