// Stops a real worker again and again under load, and checks each run against the effects that a server counted.
import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { launchExtension } from '../dist/node/testing.js';
import { findBrowser, temporaryFolder } from '../dist/node/tools.js';
import { startEffectServer } from '../test/support/effect-server.js';
import { buildWorkerExtension } from './lib/bundle.mjs';
import { caller, send } from './lib/send.mjs';

const STOPS = Number(process.argv[2] ?? 200);
if (!Number.isInteger(STOPS) || STOPS < 1) {
  console.error('Usage: npm run soak -- [NUMBER OF STOPS]');
  process.exit(2);
}
/** On a slow machine a backlog would build up, whose thousands of requests at once Chrome refuses. */
const MOST_UNDER_WAY = 60;
const RUNS_PER_STOP = 3;

const ORDER = `
steps:
  - { name: stock, template: '$.context.sent = new Set(); $.context.log = ""; ({ queue: [1, 2, 3, 4, 5], done: [] })' }
  - { name: reserve, condition: $.outputs.stock.queue.pop(), functionName: effect, compensate: { name: release, functionName: effect } }
  - name: checks
    parallel: [{ name: fraud, functionName: effect }, { name: stock, functionName: effect }]
  - name: lines
    foreach:
      items: '[...$.outputs.stock.queue]'
      concurrency: 2
      step:
        name: line
        template: |
          $.outputs.stock.queue.shift(); $.context.total = ($.context.total ?? 0) + ^;
          await $.effect(^, $); $.context.sent.add(^); $.outputs.stock.done.push(0); ^
  - { name: nap, sleep: 20ms }
  - { name: charge, inputTemplate: '$.context.log += $.run.attempt; ^', functionName: effect, retry: { attempts: 2, delay: 10ms }, compensate: { name: refund, functionName: effect } }
  - { name: ship, functionName: effect }
  - { name: receipt, template: '[$.outputs.lines, $.outputs.stock, $.context.total, $.context.sent.size, $.context.log]' }`;

const RECEIPT = [[1, 2, 3, 4], { queue: [], done: [0, 0, 0, 0] }, 10, 4, '12'];

const HANGS = `{ templateType: jsonata, steps: [{ name: match, template: '$contains(name, /^([a-z]+ ?)+$/)' }] }`;

const IDLE = `
steps:
  - { name: first, functionName: effect }
  - { name: long, inputTemplate: 45000, functionName: dawdle }
  - { name: second, functionName: effect }
  - { name: nap, sleep: 50s }
  - { name: third, functionName: effect }`;

const failsToShip = (order) => order % 4 === 0;

function expectedEffects(order) {
  const lines = [0, 1, 2, 3].map((index) => `lines[${index}]/line`);
  const undone = failsToShip(order) ? ['charge!refund', 'reserve!release'] : [];
  return ['reserve', 'checks/fraud', 'checks/stock', ...lines, 'charge', 'ship', ...undone].sort();
}

async function withExtensionFolder(workflows, start, decide, work) {
  const server = await startEffectServer(decide);
  const folder = temporaryFolder();
  await buildWorkerExtension(folder, 'test/fixtures/durable-worker.js', server.options(workflows, start));
  return work(folder, server.effects).finally(server.close);
}

/** An attempt may be repeated only by a later worker, and only if no worker had stored its end before that one began. */
function faultsOf(run, events, effects) {
  const faults = [];
  const ending = failsToShip(run.input) ? ['failed', undefined] : ['completed', RECEIPT];
  if (!isDeepStrictEqual([run.status, run.output], ending))
    faults.push(`ended as ${run.status} with ${JSON.stringify(run.output ?? run.error)}`);
  const steps = [...new Set(effects.map(({ step }) => step))].sort();
  if (!isDeepStrictEqual(steps, expectedEffects(run.input))) faults.push(`had the effects ${steps}`);
  const calls = effects.map(({ step, attempt, worker }) => `${step} ${attempt} ${worker}`);
  if (new Set(calls).size < calls.length) faults.push('called a step twice in one worker');
  const ends = events.filter(({ type }) => type === 'step.completed' || type === 'step.failed');
  if (new Set(ends.map(({ payload }) => payload.path)).size < ends.length)
    faults.push('finished a step twice');
  if (events.some(({ sequence }, index) => sequence !== index)) faults.push('has a gap in its events');
  return faults.map((fault) => `run ${run.id} ${fault}`);
}

async function decide({ step, attempt, input }) {
  await sleep(Math.random() * 30);
  if ((step === 'charge' && attempt === 1) || (step === 'ship' && failsToShip(input)))
    throw new Error('refused');
  return step;
}

async function stopUnderLoad(folder, effects) {
  const extension = await launchExtension(folder);
  const call = caller((message) => send(extension, message));
  try {
    const ids = [];
    for (let stop = 0; stop < STOPS; stop++) {
      for (const id of ids.slice(-MOST_UNDER_WAY - RUNS_PER_STOP, -MOST_UNDER_WAY)) await call('result', id);
      for (let count = 0; count < RUNS_PER_STOP; count++)
        ids.push((await call('start', 'order', ids.length)).id);
      await sleep(Math.random() * 200);
      await extension.stopWorker();
    }
    const faults = [];
    let interruptions = 0;
    for (const id of ids) await call('result', id);
    const effectsOf = new Map(ids.map((id) => [id, []]));
    for (const effect of effects) effectsOf.get(effect.id).push(effect);
    for (const id of ids) {
      const [run, events] = [await call('result', id), await call('events', id)];
      faults.push(...faultsOf(run, events, effectsOf.get(id)));
      interruptions += events.filter(({ type }) => type === 'run.interrupted').length;
    }
    const distinct = new Set(effects.map(({ key, attempt }) => `${key} ${attempt}`)).size;
    const workers = new Set(effects.map(({ worker }) => worker)).size;
    console.log(
      `${STOPS} stops; ${workers} workers had effects; ${ids.length} runs were interrupted ${interruptions} times in all`,
    );
    console.log(
      `${distinct} attempts reached the server, and ${effects.length - distinct} calls repeated one that was in flight`,
    );
    return faults;
  } finally {
    await extension.close();
  }
}

/** One run hangs the worker at every start, beside five orders. */
async function stopWhenHung(folder) {
  const extension = await launchExtension(folder);
  const call = caller((message) => send(extension, message));
  try {
    const orders = await Promise.all([1, 2, 3, 5, 6].map((order) => call('start', 'order', order)));
    const culprit = await call('start', 'hangs', { name: `${'a'.repeat(50)}!` });
    let stops = 0;
    let ended;
    for (; !ended && stops < 30; stops++) {
      ended = await Promise.race([call('result', culprit.id).catch(() => {}), sleep(2500)]);
      if (!ended) await extension.stopWorker();
    }
    const runs = await Promise.all(orders.map(({ id }) => call('result', id)));
    const endings = [ended?.error.code, ...runs.map(({ status }) => status)];
    console.log(
      `A run that hangs the worker, and five orders, ended after ${stops - 1} stops as: ${endings}`,
    );
    return isDeepStrictEqual(endings, ['TOO_MANY_STOPS', ...Array(5).fill('completed')])
      ? []
      : ['a hang harmed other runs'];
  } finally {
    await extension.close();
  }
}

/** A debugger keeps a worker alive, so this browser has none, and only the server sees what happens. */
async function stopByIdling(folder, effects) {
  const flags = [
    '--headless',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  if (process.getuid?.() === 0) flags.push('--no-sandbox');
  const browser = spawn(
    findBrowser(),
    [...flags, `--user-data-dir=${temporaryFolder()}`, `--load-extension=${folder}`, 'about:blank'],
    { stdio: 'ignore' },
  );
  for (let seconds = 0; seconds < 180 && effects.length < 3; seconds++) await sleep(1000);
  await new Promise((resolve) => browser.on('exit', resolve).kill());
  const [first, second, third] = effects.map(({ worker }) => worker);
  if (effects.length !== 3)
    return [`without a debugger, the effects were ${effects.map(({ step }) => step)}`];
  if (first !== second) return ['the worker was not kept alive during a step'];
  if (second === third) return ['the worker was kept alive during a sleep'];
  console.log(
    'Without a debugger: one worker lived through a step of 45 s, Chrome stopped it in a sleep of 50 s, and another ended the run',
  );
  return [];
}

const faults = [
  ...(await withExtensionFolder({ order: ORDER }, '', decide, stopUnderLoad)),
  ...(await withExtensionFolder({ order: ORDER, hangs: HANGS }, '', decide, stopWhenHung)),
  ...(await withExtensionFolder({ idle: IDLE }, 'idle', ({ step }) => step, stopByIdling)),
];
console.log([...faults.slice(0, 20), `${faults.length} faults`].join('\n'));
process.exitCode = faults.length > 0 ? 1 : 0;
