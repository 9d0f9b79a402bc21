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
  const row = async (label, names, from) => {
    const stdin = {
      contents: `import { ${names} } from '${from}'; globalThis.used = [${names}];`,
      resolveDir: inRoot(),
    };
    const { outputFiles } = await bundleScript(undefined, {
      ...withPeer,
      entryPoints: undefined,
      stdin,
      write: false,
    });
    return [label, (gzipSync(outputFiles[0].contents).length / 1000).toFixed(1)];
  };
  printTable(
    'Minified and gzipped',
    ['a worker that imports', 'kB'],
    [
      await row('the engine', 'ServiceWorkerWorkflowEngine', 'wakeflow'),
      await row('the engine and the runtime', 'ServiceWorkerWorkflowEngine, createRuntime', 'wakeflow'),
      await row('the peer', 'WorkflowEngineFactory', '@rudderstack/workflow-engine'),
    ],
  );
}
