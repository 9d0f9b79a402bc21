import { registeredWorkflows, type WorkflowCache } from '../engine/cache.js';
import type { Platform } from '../platform/platform.js';
import { readNeededChildren } from '../store/attachments/links.js';
import { readRun } from '../store/queries.js';
import { refusal } from '../store/refusal.js';
import { removeRuns } from '../store/removal.js';
import { isFinished } from '../store/status.js';
import { exportHistory } from '../store/transfer/export.js';
import { importHistory } from '../store/transfer/import.js';
import { warnOfUnknown } from '../workflow/problems/unknown-options.js';
import { expect, expectId, readAfterOption, readCancelOptions, warnOfExtraOptions } from './arguments.js';
import { assemble, partsByRuntime } from './assemble.js';
import { faultOfSchedule, setSchedule } from './dispatch/schedules.js';
import { listRuns } from './history/list.js';
import { toRun } from './history/run.js';
import { notFound, readAfter, resultOf, watchAll, watchRun } from './history/watch.js';
import { browserPlatform } from './hosts/browser-platform.js';
import { resolveOptions } from './options.js';
import type { ListOptions, Runtime, RuntimeOptions, StartOptions, TypedRuntime } from './types.js';
import { pathOf } from './workflow-path.js';
import type { Built } from './workflow-types.js';

/** Call it in the worker's first synchronous turn, and register the workflows and modules in the same turn. */
export function createRuntime(options: RuntimeOptions = {}): TypedRuntime {
  return createRuntimeOn(browserPlatform, registeredWorkflows, options);
}

export function createRuntimeOn(
  platform: Platform,
  workflows: WorkflowCache,
  options: RuntimeOptions,
): TypedRuntime {
  const parts = assemble(resolveOptions(options), platform, workflows);
  const { database, cache, retention, dispatcher, starter } = parts;
  /** Readers do not see a run that retention is removing. */
  const read: typeof database.transact = async (mode, work) => {
    await retention.settled;
    return database.transact(mode, work);
  };
  const command = (kind: 'pause' | 'resume') => async (id: string) =>
    cache.send(expectId(id), { kind, id: platform.randomUUID() });
  const begin =
    (how: 'start' | 'run') =>
    async (workflow: string | Built, input?: unknown, startOptions?: StartOptions) =>
      starter[how](pathOf(workflow), input, startOptions);

  const runtime = {
    start: begin('start'),
    run: begin('run'),
    result: async (id) => resultOf(parts, expectId(id)),
    fork: async (id, forkOptions) => starter.fork(expectId(id), forkOptions),
    cancel: async (id, cancelOptions) =>
      cache.send(expectId(id), {
        kind: 'cancel',
        id: platform.randomUUID(),
        ...readCancelOptions(cancelOptions),
      }),
    close: () => parts.close(),
    pause: command('pause'),
    resume: command('resume'),

    signal: async (id, name, payload) =>
      cache.signal(expectId(id), name, payload, { id: platform.randomUUID() }),

    async get(id) {
      expectId(id);
      const stored = await read('readonly', (transaction) => readRun(transaction, id));
      return stored && toRun(stored);
    },

    list: ((listOptions: ListOptions = {}) => listRuns(parts, listOptions)) as Runtime['list'],

    async events(id, eventOptions) {
      const found = await readAfter(parts, expectId(id), readAfterOption(eventOptions));
      if (!found) throw notFound(id);
      return found.items;
    },

    watch(id, watchOptions) {
      if (id !== undefined) return watchRun(parts, expectId(id), readAfterOption(watchOptions));
      warnOfUnknown(watchOptions, [], 'watch() without an id');
      return watchAll(parts);
    },

    async delete(id) {
      expectId(id);
      const removed = await read('readwrite', async (transaction) => {
        const head = await transaction.objectStore('runs').get(id);
        if (!head) return [];
        if (!isFinished(head.status))
          throw refusal('RUN_ACTIVE', `The run "${id}" is still ${head.status}. Cancel it first.`);
        if ((await readNeededChildren(transaction)).has(id))
          throw refusal('RUN_ACTIVE', `The run "${id}" is still needed by its parent`);
        return removeRuns(transaction, [id]);
      });
      parts.changes.publishRemoved(removed);
      return removed.length > 0;
    },

    async export() {
      await retention.settled;
      return exportHistory(database, parts.redact);
    },

    async import(data) {
      const counts = await importHistory(database, data, (schedule) =>
        faultOfSchedule(schedule, platform.now()),
      );
      retention.noteFinished(counts.imported);
      await dispatcher.poll();
      return counts;
    },

    schedules: {
      set: (schedule) => setSchedule(parts, schedule),
      list: () => database.read('schedules', (store) => store.getAll()),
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
  } satisfies Runtime as TypedRuntime;
  const names = ['result', 'get', 'close', 'pause', 'resume', 'signal', 'delete', 'export', 'import'];
  warnOfExtraOptions(runtime, names);
  warnOfExtraOptions(runtime.schedules, ['set', 'list', 'delete'], 'schedules.');
  partsByRuntime.set(runtime, () => parts);
  return runtime;
}
