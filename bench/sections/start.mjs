import { deepStrictEqual } from 'node:assert';
import { gzipSync } from 'node:zlib';
import { bundleScript } from '../../scripts/lib/bundle.mjs';
import { inRoot } from '../../scripts/lib/root.mjs';
import { event } from '../data.js';
import { openWorker } from '../hosts.mjs';
import { withPeer } from '../peer.mjs';
import { printTable } from '../report.mjs';
import { inTurns } from '../timing.js';
import { workloads } from '../workloads.js';

async function timeToFirstResult({ page, stopWorker }) {
  await stopWorker();
  await page.waitForTimeout(100);
  const [time, answer] = await page.evaluate(async (input) => {
    const before = performance.now();
    const answer = await chrome.runtime.sendMessage(['run', '25.yaml', input]);
    return [performance.now() - before, answer];
  }, event);
  deepStrictEqual(answer, { value: workloads['small event'].byHand(event) });
  return time;
}

export async function start() {
  const hosts = {};
  try {
    for (const side of ['ours', 'peer', 'empty']) hosts[side] = await openWorker(`start-${side}.js`);
    await inTurns(hosts, 3, timeToFirstResult);
    const times = await inTurns(hosts, 31, timeToFirstResult);
    const row = (label, time) => [label, time, time / times.empty];
    printTable(
      'A stopped worker to its first result, with 50 workflows registered',
      ['worker', 'ms', 'times an empty worker'],
      [row('Wakeflow', times.ours), row('the peer', times.peer), row('empty', times.empty)],
    );
  } finally {
    for (const host of Object.values(hosts)) await host.close();
  }
}

export async function size() {
  const row = async (label, imports) => {
    const contents = Object.entries(imports)
      .map(([from, names]) => `import { ${names} } from '${from}'; globalThis['${from}'] = [${names}];`)
      .join('');
    const { outputFiles } = await bundleScript(undefined, {
      ...withPeer,
      entryPoints: undefined,
      stdin: { contents, resolveDir: inRoot() },
      write: false,
    });
    return [label, (gzipSync(outputFiles[0].contents).length / 1000).toFixed(1)];
  };
  const runtime = { wakeflow: 'ServiceWorkerWorkflowEngine, createRuntime' };
  printTable(
    'Minified and gzipped',
    ['a worker that imports', 'kB'],
    [
      await row('the engine', { wakeflow: 'ServiceWorkerWorkflowEngine' }),
      await row('the engine and the runtime', runtime),
      await row('both, and `wakeflow/http`', { ...runtime, 'wakeflow/http': 'createHttp' }),
      await row('both, and `wakeflow/wop`', {
        ...runtime,
        'wakeflow/wop': 'createWopHandler, registerWopWorkflow',
      }),
      await row('both, and `wakeflow/mcp`', {
        ...runtime,
        'wakeflow/mcp': 'MCPClient, MCPOAuthClientProvider',
      }),
      await row('the peer', { '@rudderstack/workflow-engine': 'WorkflowEngineFactory' }),
    ],
  );
}
