import { createWebpackPlugin } from 'unplugin';
import type { WebpackPluginInstance } from 'webpack';
import type { PluginOptions } from './options.js';
import { createPlugin } from './plugin.js';

/** Checks the workflows in `dir`, and gives them to a build by webpack as `virtual:wakeflow`. */
export default function wakeflow(options?: PluginOptions): WebpackPluginInstance {
  return createWebpackPlugin(createPlugin)(options) as WebpackPluginInstance;
}
