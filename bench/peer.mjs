import { inRoot } from '../scripts/lib/root.mjs';

/** What esbuild needs to bundle @rudderstack/workflow-engine for a browser. It reads no file here. */
export const withPeer = {
  minify: true,
  define: { global: 'globalThis' },
  alias: { path: inRoot('bench/workers/no-files.js'), 'fs/promises': inRoot('bench/workers/no-files.js') },
};
