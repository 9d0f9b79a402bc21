import type { RuntimeParts } from '../../runtime/assemble.js';
import type { Runtime, ScheduleOptions } from '../../runtime/types.js';
import { refusal } from '../../store/refusal.js';
import { hideInput, type Schedule } from '../../store/schedule.js';
import { holdsCensor } from '../../values/redaction/censor.js';
import { WORKBENCH_TAG, type WorkbenchMethods } from '../workbench-protocol.js';

function refuseRedacted(input: unknown): void {
  if (holdsCensor(input))
    throw refusal('INVALID_ARGUMENT', 'The input has redacted values. Enter them in their place.');
}

/** An input stays in the worker, so that no message changes it, and the page gets none of its secrets. */
export function scheduleMethods(
  runtime: Runtime,
  { database, redact, starter }: RuntimeParts,
): Pick<WorkbenchMethods, 'schedules' | 'scheduleInput' | 'changeSchedule' | 'runSchedule'> {
  const read = async (id: string) => {
    const found = await database.read('schedules', (store) => store.get(String(id)));
    if (!found) throw refusal('INVALID_ARGUMENT', `The schedule "${id}" has been removed`);
    return found;
  };
  /** To `set`, another timing makes a new schedule, which has never fired. */
  const restoreLastTick = ({ id, lastAt, lastRunId }: Schedule) =>
    database.transact('readwrite', async (transaction) => {
      const store = transaction.objectStore('schedules');
      const changed = await store.get(id);
      // A single time with a last tick would count as spent.
      if (changed && changed.at === undefined) await store.put({ lastAt, lastRunId, ...changed });
    });
  return {
    schedules: async () => (await runtime.schedules.list()).map(({ input: _input, ...schedule }) => schedule),
    scheduleInput: async ({ id }) => hideInput(await read(id), redact),
    async changeSchedule({ id, timing, ...changes }) {
      const old = await read(id);
      const { workflow, input, cron, every, at, timezone } = old;
      const wanted = { id, workflow, input, ...(timing ?? { cron, every, at, timezone }), ...changes };
      if (timing || 'input' in changes) refuseRedacted(wanted.input);
      const { lastAt } = await runtime.schedules.set(wanted as ScheduleOptions);
      if (lastAt === undefined && old.lastAt !== undefined) await restoreLastTick(old);
    },
    async runSchedule({ id }, { requestId }) {
      const { workflow, input } = await read(id);
      refuseRedacted(input);
      return (await starter.start(workflow, input, { tags: [WORKBENCH_TAG] }, { requestId })).id;
    },
  };
}
