// What recorded runs cost as their values, their loops and their number grow.
import { createRuntime, ServiceWorkerWorkflowEngine as Engine } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { countWrites } from './count-writes.js';

const ITEM = '"item " + $.run.iteration';
const GROWTH = {
  'text in `$context`': [() => '', `$.context.all += ${ITEM}`],
  'list in `$context`': [() => [], `$.context.all.push(${ITEM})`],
  'Map in `$context`': [() => new Map(), `$.context.all.set(${ITEM}, 1); 0`],
  'shrinking list in `$context`': [(length) => [...Array(length).keys()], '$.context.all.shift()'],
  'text as the output': [() => '', `^ + ${ITEM}`],
  'list as the output': [() => [], `[...^, ${ITEM}]`],
  'Set as the output': [() => new Set(), `new Set([...^, ${ITEM}])`],
};
const LARGE = { text: () => 'x'.repeat(1e7), bytes: () => new Uint8Array(1e7).fill(120) };

const call = { template: '$.context.n = ($.context.n ?? 0) + 1; $.send()' };
const LOOPS = {
  repeat: (max) => [{ name: 'loop', repeat: { max, step: call } }],
  foreach: (length) => [{ name: 'loop', foreach: { items: `Array(${length}).fill(0)`, step: call } }],
};

let onWoken;
const creationTimeBindings = { send: () => 0, pass: (output) => ({ output }), woken: () => onWoken() };
const open = (database = crypto.randomUUID()) =>
  createRuntime({ database, retention: { maxRuns: Infinity }, workflowOptions: { creationTimeBindings } });

async function measureRun(workflow, input) {
  Engine.registerWorkflow('run.yaml', workflow);
  const runtime = open();
  await runtime.list();
  const written = countWrites();
  const start = performance.now();
  const { error } = await runtime.run('run.yaml', input);
  const time = performance.now() - start;
  if (error) throw new Error(error.message);
  return { time, bytes: written() };
}

const newest = async (runtime) => (await runtime.list({ summary: true, limit: 1 })).runs[0];

async function until(isReached) {
  while (!(await isReached())) await new Promise((resolve) => setTimeout(resolve, 200));
}

const registerLoop = (kind, passes) =>
  Engine.registerWorkflow('wake.yaml', {
    steps: [
      ...LOOPS[kind](passes),
      {
        name: 'rounds',
        repeat: {
          max: 100,
          step: {
            steps: [
              { name: 'wait', waitFor: { signal: 'go' } },
              { name: 'woken', functionName: 'woken' },
            ],
          },
        },
      },
    ],
  });

answer({
  growths: () => Object.keys(GROWTH),

  grow(name, max) {
    const [first, template] = GROWTH[name];
    const steps = [
      { name: 'init', condition: String(name.includes('context')), template: '$.context.all = ^' },
      { name: 'loop', repeat: { max, step: { template: `$.send(); ${template}` } } },
    ];
    return measureRun({ steps }, first(max));
  },

  passOn(kind) {
    const steps = [1, 2, 3, 4, 5].map((number) => ({ name: `s${number}`, functionName: 'pass' }));
    return measureRun({ chain: true, steps }, LARGE[kind]());
  },

  async summaries(size) {
    Engine.registerWorkflow('echo.yaml', { steps: [{ name: 'echo', identity: true }] });
    const runtime = open();
    for (let count = 0; count < 20; count++) await runtime.run('echo.yaml', 'x'.repeat(size));
    const start = performance.now();
    for (let count = 0; count < 50; count++) await runtime.list({ summary: true });
    return (performance.now() - start) / 50;
  },

  async park(kind, passes) {
    registerLoop(kind, passes);
    const runtime = open(`${kind} ${passes}`);
    await runtime.start('wake.yaml');
    await until(async () => (await newest(runtime)).status === 'waiting');
  },

  /** In a worker that has just started: from a signal to the next step. */
  async wake(kind, passes) {
    registerLoop(kind, passes);
    const runtime = open(`${kind} ${passes}`);
    const { id } = await newest(runtime);
    const start = performance.now();
    await Promise.all([new Promise((resolve) => (onWoken = resolve)), runtime.signal(id, 'go')]);
    const time = performance.now() - start;
    await until(async () => (await newest(runtime)).status === 'waiting');
    return time;
  },

  /** Makes one unrelated call after another while that many schedules or runs, all due, are worked off. */
  async backlog(kind, count) {
    Engine.registerWorkflow('call.yaml', { steps: [{ name: 'call', functionName: 'pass' }] });
    const [source, runtime] = [open(), open()];
    await source.schedules.set({ id: 'one', workflow: 'call.yaml', at: '2200-01-01' });
    await source.start('call.yaml', 0, { delay: '1d' });
    const data = { ...(await source.export()) };
    const copies = (make) =>
      Array.from({ length: count }, (_, index) => make(String(index).padStart(8, '0')));
    const due = Date.now() + 10_000;
    const schedules = kind === 'schedules' ? copies((id) => ({ ...data.schedules[0], id, nextAt: due })) : [];
    const runs = kind === 'runs' ? copies((id) => ({ ...data.runs[0], id, dueAt: due })) : [];
    await runtime.import({ ...data, schedules, runs });
    await until(() => Date.now() >= due);
    const isLeft = async (status) =>
      (await runtime.list({ status, summary: true, limit: 1 })).runs.length > 0;
    let longest = 0;
    do {
      const start = performance.now();
      await runtime.run('call.yaml');
      longest = Math.max(longest, performance.now() - start);
      await new Promise((resolve) => setTimeout(resolve, 100));
    } while (await isLeft('pending'));
    return { time: Date.now() - due, longest };
  },
});
