import { readRun, removeRun, removeUnusedDefinitions } from '../store/queries.js';
import { Refusal } from '../store/refusal.js';
import { isFinished } from '../store/status.js';
import { exportHistory } from '../store/transfer/export.js';
import { importHistory } from '../store/transfer/import.js';
import { expect, expectId, readAfterOption } from './arguments.js';
import { Core, cores } from './dispatch/run-starter.js';
import { faultOfSchedule, setSchedule } from './dispatch/schedules.js';
import { toRun } from './history/run.js';
import { notFound, readAfter, watchAll, watchRun } from './history/watch.js';
import { resolveOptions } from './options.js';
import type { List, ListOptions, Runtime, RuntimeOptions } from './types.js';

/** Call it in the worker's first synchronous turn, and register the workflows and modules in the same turn. */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  const core = new Core(resolveOptions(options));
  const { dependencies, cache, retention, dispatcher } = core;
  const { database } = dependencies;
  /** Readers do not see a run that retention is removing. */
  const read: typeof database.transact = async (mode, work) => {
    await retention.settled;
    return database.transact(mode, work);
  };
  const command = (kind: 'cancel' | 'pause' | 'resume') => async (id: string) =>
    cache.send(expectId(id), { kind, id: crypto.randomUUID() });

  const runtime: Runtime = {
    start: (workflow, input, startOptions) => core.start(workflow, input, startOptions),
    run: (workflow, input, startOptions) => core.run(workflow, input, startOptions),
    result: async (id) => core.result(expectId(id)),
    fork: async (id, forkOptions) => core.fork(expectId(id), forkOptions),
    cancel: command('cancel'),
    pause: command('pause'),
    resume: command('resume'),

    signal: async (id, name, payload) =>
      core.signal(expectId(id), name, payload, { id: crypto.randomUUID() }),

    async get(id) {
      expectId(id);
      const stored = await read('readonly', (transaction) => readRun(transaction, id));
      return stored && toRun(stored);
    },

    list: ((listOptions: ListOptions = {}) => core.list(listOptions)) as List,

    async events(id, eventOptions) {
      const found = await readAfter(dependencies, expectId(id), readAfterOption(eventOptions));
      if (!found) throw notFound(id);
      return found.items;
    },

    watch: (id, watchOptions) =>
      id === undefined
        ? watchAll(dependencies)
        : watchRun(dependencies, expectId(id), readAfterOption(watchOptions)),

    async delete(id) {
      expectId(id);
      return read('readwrite', async (transaction) => {
        const head = await transaction.objectStore('runs').get(id);
        if (!head) return false;
        if (!isFinished(head.status))
          throw new Refusal('RUN_ACTIVE', `The run "${id}" is still ${head.status}. Cancel it first.`);
        await removeRun(transaction, id);
        await removeUnusedDefinitions(transaction);
        return true;
      });
    },

    async export() {
      await retention.settled;
      return exportHistory(database, dependencies.redact);
    },

    async import(data) {
      const counts = await importHistory(database, data, faultOfSchedule);
      retention.noteFinished(counts.imported);
      await dispatcher.poll();
      return counts;
    },

    schedules: {
      set: (schedule) => setSchedule(dependencies, schedule),
      list: () =>
        database.transact('readonly', (transaction) => transaction.objectStore('schedules').getAll()),
      async delete(id) {
        expect(typeof id === 'string', 'id', "a schedule's id", id);
        const existed = await database.transact('readwrite', async (transaction) => {
          const store = transaction.objectStore('schedules');
          return (await Promise.all([store.count(id), store.delete(id)]))[0] > 0;
        });
        await dispatcher.poll();
        return existed;
      },
    },
  };
  cores.set(runtime, core);
  return runtime;
}
