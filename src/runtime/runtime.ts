import { compileRegistered } from '../engine/cache.js';
import { logger } from '../log/logger.js';
import { Database } from '../store/database.js';
import { readHeads, readRun, removeRun, withEvents } from '../store/queries.js';
import { Refusal } from '../store/refusal.js';
import { Retention } from '../store/retention.js';
import { Snapshot } from '../store/snapshot.js';
import { isFinished, RUN_STATUSES } from '../store/status.js';
import { exportHistory, importHistory } from '../store/transfer.js';
import { Writer } from '../store/writer.js';
import { normalizePath } from '../workflow/paths.js';
import { failInterruptedRuns } from './interrupted.js';
import { expect, expectKeys, resolveOptions } from './options.js';
import { Recorder } from './recorder.js';
import { toEvents, toRun } from './run.js';
import { toRunError } from './run-error.js';
import { newRunId } from './run-id.js';
import type { Runtime, RuntimeOptions } from './types.js';

const LARGEST_PAGE = 1000;

const expectId = (id: unknown) => expect(typeof id === 'string', 'id', "a run's id", id);

/** Call it in the worker's first synchronous turn. */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  const settings = resolveOptions(options);
  const database = new Database(settings.database);
  const storage = { name: database.name, writer: new Writer(database) };
  const retention = new Retention(database, settings.retention);
  const recover = () =>
    failInterruptedRuns(database).catch((error) =>
      logger.warn('Interrupted runs could not be looked for:', error),
    );
  let recovery = recover();

  /** Readers see neither a run that nobody executes any more, nor one that is being removed. */
  const whenTidy = () => Promise.all([recovery, retention.settled]);
  const read = async (id: string) => {
    expectId(id);
    await whenTidy();
    return database.transact('readonly', (transaction) => readRun(transaction, id));
  };

  return {
    async run(path, input) {
      const id = newRunId();
      const stored = new Snapshot(input, 'The input').value;
      const workflow = await compileRegistered(path, settings.workflowOptions);
      const recorder = new Recorder(id, workflow.file, stored, storage);
      let ending: Parameters<Recorder['end']>;
      try {
        // A template may change its input, so it gets a copy of its own.
        const { output } = await workflow.run(
          new Snapshot(stored, 'The input').value,
          undefined,
          recorder,
          '',
        );
        ending = ['completed', { output: new Snapshot(output, 'The output').value }];
      } catch (error) {
        ending = ['failed', { error: toRunError(error) }];
      }
      const run = await recorder.end(...ending);
      retention.noteFinished(1);
      return run;
    },

    async get(id) {
      const stored = await read(id);
      return stored && toRun(stored);
    },

    async list(listOptions = {}) {
      expectKeys(listOptions, 'options', ['workflow', 'status', 'limit', 'cursor']);
      const { workflow, status, limit = 50, cursor } = listOptions;
      expect(workflow === undefined || typeof workflow === 'string', 'workflow', 'a path', workflow);
      expect(
        status === undefined || RUN_STATUSES.includes(status),
        'status',
        `one of ${RUN_STATUSES.join(', ')}`,
        status,
      );
      expect(Number.isInteger(limit) && limit > 0, 'limit', 'a whole number above 0', limit);
      expect(typeof (cursor ?? '') === 'string', 'cursor', 'the cursor of an earlier page', cursor);
      const size = Math.min(limit, LARGEST_PAGE);
      await whenTidy();
      return database.transact('readonly', async (transaction) => {
        const filter = { workflow: workflow && normalizePath(workflow), status };
        const heads = await readHeads(transaction, filter, size + 1, cursor || undefined);
        const page = await Promise.all(heads.slice(0, size).map((head) => withEvents(transaction, head)));
        return { runs: page.map(toRun), ...(heads.length > size && { cursor: page.at(-1)?.id }) };
      });
    },

    async events(id, { after = -1 } = {}) {
      expect(typeof after === 'number', 'after', 'a sequence number', after);
      const stored = await read(id);
      if (!stored) throw new Refusal('RUN_NOT_FOUND', `There is no run "${id}"`);
      return toEvents(stored, after);
    },

    async delete(id) {
      expectId(id);
      await whenTidy();
      return database.transact('readwrite', async (transaction) => {
        const head = await transaction.objectStore('runs').get(id);
        if (!head) return false;
        if (!isFinished(head.status))
          throw new Refusal('RUN_ACTIVE', `The run "${id}" is still ${head.status}`);
        await removeRun(transaction, id);
        return true;
      });
    },

    async export() {
      await whenTidy();
      return exportHistory(database);
    },

    async import(data) {
      const counts = await importHistory(database, data);
      recovery = recover();
      retention.noteFinished(counts.imported);
      return counts;
    },
  };
}
