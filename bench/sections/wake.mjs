import { deepStrictEqual } from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import wakeflow from '../../dist/node/esbuild.js';
import { launchExtension } from '../../dist/node/testing.js';
import { readJson, readText, temporaryFolder } from '../../dist/node/tools.js';
import { buildWorkerExtension } from '../../scripts/lib/bundle.mjs';
import { inRoot } from '../../scripts/lib/root.mjs';
import { printTable } from '../report.mjs';
import { inTurns } from '../timing.js';

const WORKFLOW = 'tab-visit.yaml';
const input = readJson(inRoot('workflows/tab-visit.input.json'));
const inJsonata = readText(inRoot('workflows', WORKFLOW));

const IN_JSON_TEMPLATE = `steps:
  - name: notWeb
    condition: '!.url.startsWith("http")'
    template: "{ ignored: true }"
    onComplete: return
  - name: address
    template: |
      const pieces = .url.split("#")[0].split("?");
      const base = pieces[0];
      const parameters = (pieces[1] ?? "").split("&").filter(lambda !?0.startsWith("utm_"));
      { base: base, host: base.split("/")[2], query: parameters.join("&") }
  - name: summary
    template: |
      const address = $.outputs.address;
      { title: .title.trim(), host: address.host, url: address.query ? address.base + "?" + address.query : address.base }
`;

function withPlugin(text) {
  const dir = temporaryFolder();
  writeFileSync(join(dir, WORKFLOW), text);
  return { plugins: [wakeflow({ dir, types: false })] };
}

function withoutPlugin(text) {
  const file = join(temporaryFolder(), 'workflows.js');
  writeFileSync(file, `export const modules = {}, workflows = ${JSON.stringify({ [WORKFLOW]: text })};`);
  const resolveToFile = (build) => build.onResolve({ filter: /^virtual:/ }, () => ({ path: file }));
  return { plugins: [{ name: 'as-text', setup: resolveToFile }] };
}

async function open(script, options) {
  const folder = temporaryFolder();
  await buildWorkerExtension(folder, `bench/workers/${script}`, { minify: true, ...options });
  return { ...(await launchExtension(folder)), code: readFileSync(join(folder, 'worker.js')) };
}

async function timeToStoredResult({ page, stopWorker }) {
  await stopWorker();
  await page.waitForTimeout(100);
  const [time, answer] = await page.evaluate(
    async (message) => {
      const before = performance.now();
      const answer = await chrome.runtime.sendMessage(message);
      return [performance.now() - before, answer];
    },
    ['run', WORKFLOW, input],
  );
  deepStrictEqual(answer, { value: 'completed' });
  return time;
}

export async function wake() {
  const hosts = {};
  try {
    hosts['with the plugin'] = await open('wake.js', withPlugin(inJsonata));
    hosts['with the plugin, a like workflow in JsonTemplate'] = await open(
      'wake.js',
      withPlugin(IN_JSON_TEMPLATE),
    );
    hosts['without the plugin'] = await open('wake.js', withoutPlugin(inJsonata));
    hosts.empty = await open('wake-empty.js');
    await inTurns(hosts, 3, timeToStoredResult);
    const times = await inTurns(hosts, 31, timeToStoredResult);
    const kB = (bytes) => (bytes.length / 1000).toFixed(1);
    printTable(
      `A stopped worker with the runtime and serveExtension, to the stored result of ${WORKFLOW}`,
      ['worker', 'ms', 'times an empty worker', 'kB minified', 'kB gzipped'],
      Object.entries(hosts).map(([label, { code }]) => [
        label,
        times[label],
        times[label] / times.empty,
        kB(code),
        kB(gzipSync(code)),
      ]),
    );
  } finally {
    for (const host of Object.values(hosts)) await host.close();
  }
}
