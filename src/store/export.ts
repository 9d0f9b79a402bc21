import type { Database } from './database.js';
import { FORMAT, type HistoryExport, VERSION } from './export-format.js';
import { toJson } from './json-codec.js';
import { type StoredRun, withEvents } from './queries.js';
import { redactEvents, redactor } from './redaction.js';
import type { Schedule } from './schedule.js';
import { isFinished } from './status.js';

const PAGE = 500;

/** A run cannot go on elsewhere without the values that an export hides. */
function toExported({ keptSince: _local, ...run }: StoredRun): StoredRun {
  const events = redactEvents(run, run.events);
  if (events === run.events) return run;
  if (isFinished(run.status)) return { ...run, events, isRedacted: true };
  const { dueAt: _never, ...head } = run;
  const error = {
    message: 'The run was exported without its redacted values',
    code: 'RUN_REDACTED',
    status: 409,
  };
  const ending = { type: 'run.failed', timestamp: Date.now(), payload: { error } };
  return { ...head, status: 'failed', isRedacted: true, events: [...events, ending] };
}

export async function exportHistory(
  database: Database,
  redact: string[] | undefined,
): Promise<HistoryExport> {
  const hideInput = (schedule: Schedule) => {
    const input = redactor(redact ?? []).value(schedule.input, 'input');
    return Object.is(input, schedule.input)
      ? schedule
      : { ...schedule, input, active: false, nextAt: undefined };
  };
  const contents = await database.transact('readonly', async (transaction, keepWaiting) => {
    const runs: StoredRun[] = [];
    for (let isDone = false; !isDone; keepWaiting()) {
      const last = runs.at(-1);
      const heads = await transaction
        .objectStore('runs')
        .getAll(last && IDBKeyRange.lowerBound(last.id, true), PAGE);
      runs.push(...(await Promise.all(heads.map((head) => withEvents(transaction, head)))));
      isDone = heads.length < PAGE;
    }
    const definitions = await transaction.objectStore('definitions').getAll();
    const schedules = await transaction.objectStore('schedules').getAll();
    return { runs: runs.map(toExported), definitions, schedules: schedules.map(hideInput) };
  });
  const encoded = (await toJson(contents)) as Pick<HistoryExport, keyof typeof contents>;
  return { format: FORMAT, version: VERSION, exportedAt: Date.now(), ...encoded };
}
