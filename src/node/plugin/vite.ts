import { createVitePlugin } from 'unplugin';
import type { Plugin } from 'vite';
import type { PluginOptions } from './options.js';
import { createPlugin } from './plugin.js';

/** Checks the workflows in `dir`, and gives them to a build by Vite as `virtual:wakeflow`. */
export default function wakeflow(options?: PluginOptions): Plugin {
  return createVitePlugin(createPlugin)(options) as Plugin;
}
