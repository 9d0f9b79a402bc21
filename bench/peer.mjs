import { inRoot } from '../scripts/lib/root.mjs';

const files = inRoot('bench/workers/peer-files.js');

/** What esbuild needs to bundle @rudderstack/workflow-engine for a browser. */
export const withPeer = {
  minify: true,
  define: { global: 'globalThis' },
  alias: { path: files, 'fs/promises': files },
};
