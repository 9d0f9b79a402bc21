import type { Clock } from '../../platform/clock.js';
import { toJson } from '../../values/json-codec.js';
import { firstPortion } from '../../values/portions.js';
import type { Database } from '../database.js';
import { holdsSecrets, withoutSecrets } from '../events/forms.js';
import { above } from '../key-ranges.js';
import { type StoredRun, withEvents } from '../queries.js';
import { hideInput, type Schedule } from '../schedule.js';
import type { RunHead } from '../schema.js';
import type { Reading } from '../transaction.js';
import { FORMAT, type HistoryExport, VERSION } from './export-format.js';
import { type ExportedRun, readRelations } from './relations.js';

const PAGE = 500;

/** An unfinished run with secrets is exported as failed, since it could not be resumed without them. */
function toExported(
  { keptSince: _local, summary: _derived, ...stored }: ExportedRun,
  now: number,
): ExportedRun {
  const hidden = holdsSecrets(stored) ? withoutSecrets(stored) : undefined;
  // The starts that it has debounced or gathered are in its last event, so after an import it only waits for its turn.
  const run: ExportedRun = { ...stored, ...(stored.hold && { hold: 'turn' }), ...hidden };
  if (!hidden?.isRedacted) return run;
  const { dueAt: _never, hold: _over, events, ...head } = run;
  const error = {
    message: 'The run was exported without its redacted values',
    code: 'RUN_REDACTED',
    status: 409,
  };
  const ending = { type: 'run.failed', timestamp: now, payload: { error } };
  return { ...head, status: 'failed', isRedacted: true, events: [...events, ending] };
}

async function readPage(transaction: Reading, after: string | undefined, count = PAGE) {
  const range = after === undefined ? undefined : above(after);
  const heads = await transaction.objectStore('runs').getAll(range, count);
  const read = async (head: RunHead): Promise<ExportedRun> => ({
    ...(await withEvents(transaction, head)),
    ...(await readRelations(transaction, head)),
  });
  return Promise.all(heads.map(read));
}

async function assemble(transaction: Reading, runs: StoredRun[], redact: string[] | undefined) {
  const toExportedSchedule = (schedule: Schedule) => {
    const input = hideInput(schedule, redact);
    return Object.is(input, schedule.input)
      ? schedule
      : { ...schedule, input, active: false, nextAt: undefined };
  };
  const hashes = new Set(runs.flatMap(({ definition }) => definition ?? []));
  const definitions = await Promise.all(
    [...hashes].map((hash) => transaction.objectStore('definitions').get(hash)),
  );
  const schedules = await transaction.objectStore('schedules').getAll();
  return {
    runs: runs.map((run) => toExported(run, transaction.platform.now())),
    definitions: definitions.filter(Boolean),
    // A damaged one has no timing, so an import would refuse it.
    schedules: schedules.filter(({ error }) => !error).map(toExportedSchedule),
  };
}

async function encode(contents: object, clock: Clock): Promise<HistoryExport> {
  const encoded = (await toJson(contents)) as Pick<HistoryExport, 'runs' | 'definitions' | 'schedules'>;
  return { format: FORMAT, version: VERSION, exportedAt: clock.now(), ...encoded };
}

export async function exportHistory(
  database: Database,
  redact: string[] | undefined,
): Promise<HistoryExport> {
  const contents = await database.transact('readonly', async (transaction, keepWaiting) => {
    const runs: StoredRun[] = [];
    for (let isDone = false; !isDone; keepWaiting()) {
      const page = await readPage(transaction, runs.at(-1)?.id);
      runs.push(...page);
      isDone = page.length < PAGE;
    }
    return assemble(transaction, runs, redact);
  });
  return encode(contents, database.platform);
}

/** Where a portion begins: after the run with that id, and at that event of the next. */
export interface ExportCursor {
  after?: string;
  firstEvent?: number;
}

/** An export that fits into one message, and where the next begins. A very large run is spread over several. */
export async function exportPortion(
  database: Database,
  redact: string[] | undefined,
  { after, firstEvent = 0 }: ExportCursor,
) {
  const contents = await database.transact('readonly', async (transaction) =>
    assemble(
      transaction,
      firstPortion(await readPage(transaction, after, firstEvent > 0 ? 1 : PAGE)),
      redact,
    ),
  );
  const last = contents.runs.pop();
  let next: ExportCursor | undefined;
  if (last) {
    const events = firstPortion(last.events.slice(firstEvent));
    const end = firstEvent + events.length;
    next =
      end < last.events.length
        ? { after: contents.runs.at(-1)?.id ?? after, firstEvent: end }
        : { after: last.id };
    contents.runs.push({ ...last, events });
  }
  return { portion: await encode(contents, database.platform), next };
}
