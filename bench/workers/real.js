// Runs the workflows of `bench/destinations` on both engines.
import { WorkflowEngineFactory as Peer } from '@rudderstack/workflow-engine';
import { WorkflowEngineFactory as Ours, setupServiceWorkerEnvironment } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { destinations } from '../destinations/index.js';
import { modules } from '../destinations/modules.js';
import { inTurns, timePerCall } from '../timing.js';
import { files } from './peer-files.js';

const workflows = destinations();
for (const { path, text } of workflows) files.set(path, text);
setupServiceWorkerEnvironment(Object.fromEntries(files), modules);
// The peer loads modules with `require`, and copies those that lack this mark.
globalThis.require = (path) => Object.defineProperty(modules[path], '__esModule', { value: true });

const FACTORIES = { ours: Ours, peer: Peer };
const engines = { ours: [], peer: [] };

async function create(side) {
  for (const { path } of workflows)
    engines[side].push(await FACTORIES[side].createFromFilePath(path, { rootPath: '' }));
}

/** Runs every workflow once on each of its inputs. */
async function pass(side) {
  const results = [];
  for (const [index, engine] of engines[side].entries()) {
    for (const input of workflows[index].inputs) {
      try {
        results.push((await engine.execute(input)).output);
      } catch ({ message, status, stepName }) {
        results.push({ message, status, stepName });
      }
    }
  }
  return results;
}

async function timeOnce(work, side) {
  gc();
  const start = performance.now();
  await work(side);
  return performance.now() - start;
}

/** Makes that many passes, checks that the engines agree, and then times further ones. */
async function timeAfter(passes, rounds) {
  for (let count = 0; count < passes; count++) for (const side in engines) await pass(side);
  const [ours, peer] = [await pass('ours'), await pass('peer')].map((all) =>
    all.map((one) => JSON.stringify(one)),
  );
  const index = peer.findIndex((expected, position) => ours[position] !== expected);
  if (index >= 0) throw new Error(`Wakeflow gave ${ours[index]}, not ${peer[index]}`);
  return inTurns({ ours: 'ours', peer: 'peer' }, rounds, (side) => timePerCall(() => pass(side), 40));
}

answer({
  /** For a new page, in which neither engine has run. They take turns to go first. */
  async round(number) {
    // A browser that has just started is still busy.
    await new Promise((resolve) => setTimeout(resolve, 1000));
    const times = { creating: {}, 'first pass': {} };
    for (const side of number % 2 ? ['peer', 'ours'] : ['ours', 'peer']) {
      times.creating[side] = await timeOnce(create, side);
      times['first pass'][side] = await timeOnce(pass, side);
    }
    times['warm, after 10 passes'] = await timeAfter(10, 5);
    return times;
  },
});
