import { createHash, randomUUID } from 'node:crypto';
import { chromium } from 'playwright';
import { findBrowser, temporaryFolder } from '../../dist/node/tools.js';
import { bundleScript } from '../lib/bundle.mjs';
import { LEAN_ARGS } from '../lib/lean-browser.mjs';
import { inRoot } from '../lib/root.mjs';
import { serveFetch } from '../lib/serve-fetch.mjs';
import { forward } from './forward.mjs';
import { readFolder } from './read-folder.mjs';

async function buildWorker(setup, code, nodeTypes) {
  const supply = {
    name: 'supply',
    setup(build) {
      build.onResolve({ filter: /^virtual:/ }, ({ path }) =>
        path === 'virtual:node-types' && nodeTypes ? { path: nodeTypes } : { path, namespace: 'virtual' },
      );
      build.onLoad({ filter: /./, namespace: 'virtual' }, ({ path }) => ({
        contents: path === 'virtual:workflows' ? code : 'export {}',
        resolveDir: inRoot(),
      }));
      // The folder's own modules get this copy of the package, wherever they are.
      build.onResolve({ filter: /^wakeflow(\/|$)/ }, ({ path, resolveDir, kind }) =>
        resolveDir === inRoot('scripts')
          ? undefined
          : build.resolve(path, { kind, resolveDir: inRoot('scripts') }),
      );
    },
  };
  const options = { write: false, define: { SETUP: JSON.stringify(setup) }, plugins: [supply] };
  return (await bundleScript('scripts/wop/worker.js', options)).outputFiles[0].text;
}

/** Runs in the page. */
async function register([script, reportUrl]) {
  const controlled = new Promise((resolve) =>
    navigator.serviceWorker.addEventListener('controllerchange', resolve),
  );
  await navigator.serviceWorker.register(script, { scope: '/' });
  await controlled;
  return (await fetch(reportUrl)).json();
}

/**
 * Serves a folder's workflows on 127.0.0.1, from a service worker in Chromium. The worker has the same origin as the
 * server, so the addresses in its answers hold outside too. Each of `keys` has the `key` itself in place of its hash.
 */
export async function serveWop({ folder, port, keys, nodeTypes, runtime, limits, onLog }) {
  const { code, problems, ...found } = readFolder(folder);
  // The script holds the workflows, so only the browser is told where it is.
  const hidden = `/${randomUUID()}`;
  const files = new Map([[`${hidden}/page`, ['text/html', '<!doctype html><title>WOP</title>']]]);
  const started = {};
  const ready = new Promise((resolve) => Object.assign(started, { resolve }));
  const server = await serveFetch(async (request) => {
    const [type, text] = files.get(new URL(request.url).pathname) ?? [];
    if (type) return new Response(text, { headers: { 'content-type': type, 'service-worker-allowed': '/' } });
    return forward(await ready, request);
  }, port);
  const { origin } = server;
  let context;
  const close = async () => {
    server.close();
    await context?.close();
  };
  try {
    const hashed = keys.map(({ key, ...rest }) => ({
      sha256: createHash('sha256').update(key).digest('hex'),
      ...rest,
    }));
    const reportUrl = `${origin}${hidden}/report`;
    const script = await buildWorker({ ...found, keys: hashed, runtime, limits, reportUrl }, code, nodeTypes);
    files.set(`${hidden}/worker.js`, ['text/javascript', script]);
    context = await chromium.launchPersistentContext(temporaryFolder(), {
      executablePath: findBrowser(),
      args: LEAN_ARGS,
    });
    const page = await context.newPage();
    // The page itself only reports each status that is not 200.
    context.on('console', (message) => message.page() || onLog?.(message.text()));
    await page.goto(`${origin}${hidden}/page`);
    const report = await page.evaluate(register, [`${hidden}/worker.js`, reportUrl]);
    started.resolve(page);
    const session = await context.newCDPSession(page);
    await session.send('ServiceWorker.enable');
    return {
      origin,
      page,
      workflows: report.workflows,
      problems: [...problems, ...report.problems],
      stopWorker: () => session.send('ServiceWorker.stopAllWorkers'),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
