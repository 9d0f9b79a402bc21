// How `wakeflow/testing` gets a runtime with globals of its own, and leaves the real ones alone.

/** A dependency that reads the time or the database by one of these names gets the simulated one too. */
const GLOBALS =
  `Date setTimeout clearTimeout setInterval clearInterval navigator BroadcastChannel indexedDB IDBCursor
  IDBDatabase IDBIndex IDBKeyRange IDBObjectStore IDBRequest IDBTransaction`.split(/\s+/);

export const SHARED_ENTRY = { in: 'src/node/test-runtime/shared.ts', out: 'shared' };

const BUILT = { 'wakeflow:worker-script': './worker-script.js', 'wakeflow:shared': '../lib/shared.js' };

const useShared = {
  name: 'use-shared',
  setup(build) {
    const filter = /\/(logger|errors)\.js$/;
    build.onResolve({ filter }, async ({ path, resolveDir, kind, pluginData }) => {
      if (pluginData) return undefined;
      const found = await build.resolve(path, { resolveDir, kind, pluginData: true });
      return /src.(log.logger|workflow.errors)\.ts$/.test(found.path)
        ? { path: 'shared', external: true }
        : found;
    });
  },
};

/** The esbuild options for the script, as a function that runs it. */
export const workerScript = (plugins) => ({
  entryPoints: ['src/node/test-runtime/worker-script.ts'],
  format: 'cjs',
  platform: 'browser',
  plugins: [useShared, ...plugins],
  banner: {
    js: `import * as shared from '${BUILT['wakeflow:shared']}';
const host = globalThis;
export function evaluate(globals) {
const { ${GLOBALS.join(', ')} } = globals;
const globalThis = new Proxy(host, { get: (_host, name) => (Object.hasOwn(globals, name) ? globals : host)[name] });
return ((module, require) => {`,
  },
  footer: { js: 'return module.exports;\n})({}, () => shared);\n}' },
});

/** For the build of the Node tools. */
export const useSimulatedWorker = {
  name: 'use-simulated-worker',
  setup(build) {
    build.onResolve({ filter: /^wakeflow:(worker-script|shared)$/ }, ({ path }) => ({
      path: BUILT[path],
      external: true,
    }));
    // A test's fake timers would otherwise stop the database.
    build.onLoad({ filter: /fake-indexeddb.*scheduling\.js$/ }, () => ({
      contents: "export { setImmediate as queueTask } from 'node:timers';",
    }));
  },
};
