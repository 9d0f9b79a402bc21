/** The build writes these two modules; see scripts/lib/simulated-worker.mjs. */
declare module 'wakeflow:worker-script' {
  /** Runs the script anew. It sees these in place of the globals of the same names. */
  export function evaluate(globals: Record<string, unknown>): typeof import('./worker-script.js');
}

declare module 'wakeflow:shared' {
  export const registry: typeof import('./shared.js').registry;
}
