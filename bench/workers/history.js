// Times recorded runs beside bare IndexedDB writes, and reads from a history that grows.
import { createRuntime, ServiceWorkerWorkflowEngine as Engine } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { event } from '../data.js';
import { inTurns, timePerCall } from '../timing.js';
import { workflowFor } from '../workloads.js';
import { countWrites } from './count-writes.js';

Engine.registerWorkflow('event.yaml', workflowFor('small event', 'jsonata'));

async function bareWriter() {
  const opening = indexedDB.open('bare');
  opening.onupgradeneeded = () => opening.result.createObjectStore('runs', { autoIncrement: true });
  await new Promise((resolve) => opening.addEventListener('success', resolve));
  return (record, count) =>
    new Promise((resolve) => {
      const transaction = opening.result.transaction('runs', 'readwrite', { durability: 'relaxed' });
      const store = transaction.objectStore('runs');
      for (let index = 0; index < count; index++) store.put(record);
      transaction.oncomplete = resolve;
    });
}

const runMany = (runtime, count) =>
  Promise.all(Array.from({ length: count }, () => runtime.run('event.yaml', event)));

const histories = {};

answer({
  /** The bare side writes all its records in one transaction, without an index. */
  async record(count) {
    const runtime = createRuntime({ database: `record-${count}`, retention: { maxRuns: Infinity } });
    const [record] = await runMany(runtime, 1);
    if (record.status !== 'completed') throw new Error(record.error.message);
    const write = await bareWriter();
    const contestants = { ours: () => runMany(runtime, count), bare: () => write(record, count) };
    return inTurns(contestants, 11, (call) => timePerCall(call, 150));
  },

  /** One run of `count` elements, each of which calls the host. */
  async loop(count, concurrency) {
    const step = { template: '$.context.sum = ($.context.sum ?? 0) + await $.send(^); ^' };
    Engine.registerWorkflow('loop.yaml', { steps: [{ name: 'each', foreach: { concurrency, step } }] });
    const workflowOptions = { creationTimeBindings: { send: async (item) => item } };
    const runtime = createRuntime({ database: `loop-${count}-${concurrency}`, workflowOptions });
    const written = countWrites();
    const start = performance.now();
    const { output } = await runtime.run(
      'loop.yaml',
      Array.from({ length: count }, (_, index) => index),
    );
    const time = performance.now() - start;
    if (output.length !== count) throw new Error('The loop did not end');
    return { time, bytes: written() };
  },

  async fill(name, count) {
    histories[name] ??= { runtime: createRuntime({ database: name, retention: { maxRuns: 1e6 } }), ids: [] };
    const { runtime, ids } = histories[name];
    // The oldest runs have the rare tag, so that a scan from the newest would have to pass all others.
    const tagsOf = (index) => (ids.length + index < 50 ? ['all', 'rare'] : ['all']);
    const runs = Array.from({ length: count }, (_, index) =>
      runtime.run('event.yaml', event, { tags: tagsOf(index) }),
    );
    for (const { id } of await Promise.all(runs)) ids.push(id);
  },

  /** The time of one start, into lists that hold these numbers of inputs already. */
  async gather(sizes) {
    Engine.registerWorkflow('gather.yaml', {
      runs: { key: '.key', gather: { within: '1h' } },
      steps: [{ name: 'all', identity: true }],
    });
    const runtime = createRuntime({ database: 'gather' });
    const start = (key) => runtime.start('gather.yaml', { key, event });
    for (const [key, size] of Object.entries(sizes))
      await Promise.all(Array.from({ length: size }, () => start(key)));
    const keys = Object.fromEntries(Object.keys(sizes).map((key) => [key, key]));
    return inTurns(keys, 9, (key) => timePerCall(() => start(key), 30));
  },

  read(operation) {
    let next = 0;
    const someId = (ids) => ids[(next++ * 7919) % ids.length];
    const calls = {
      get: ({ runtime, ids }) => runtime.get(someId(ids)),
      list: ({ runtime, ids }) =>
        runtime.list({ workflow: 'event.yaml', status: 'completed', cursor: someId(ids.slice(-500)) }),
      'list by a rare tag': ({ runtime }) => runtime.list({ tag: 'rare', status: ['completed', 'failed'] }),
      'list by a common tag': ({ runtime }) => runtime.list({ tag: 'all', workflow: 'event.yaml' }),
      'list by rare statuses': ({ runtime }) => runtime.list({ tag: 'all', status: ['waiting', 'paused'] }),
      run: ({ runtime }) => runMany(runtime, 1),
    };
    return inTurns(histories, 9, (history) => timePerCall(() => calls[operation](history), 60));
  },
});
