import { isRecord, messageOf } from '../templates/values.js';
import type { Database } from './database.js';
import { FORMAT, type HistoryExport, VERSION } from './export-format.js';
import { decode, encode } from './json-codec.js';
import { type StoredRun, withEvents } from './queries.js';
import { Refusal } from './refusal.js';
import { Snapshot } from './snapshot.js';
import { isFinished, RUN_STATUSES, type RunStatus } from './status.js';

const PAGE = 500;

export async function exportHistory(database: Database): Promise<HistoryExport> {
  const runs = await database.transact('readonly', async (transaction, keepWaiting) => {
    const found: StoredRun[] = [];
    for (let isDone = false; !isDone; keepWaiting()) {
      const last = found.at(-1);
      const heads = await transaction
        .objectStore('runs')
        .getAll(last && IDBKeyRange.lowerBound(last.id, true), PAGE);
      found.push(...(await Promise.all(heads.map((head) => withEvents(transaction, head)))));
      isDone = heads.length < PAGE;
    }
    return found;
  });
  const reading: Promise<unknown>[] = [];
  const encoded = encode(runs, reading) as HistoryExport['runs'];
  await Promise.all(reading);
  return { format: FORMAT, version: VERSION, exportedAt: Date.now(), runs: encoded };
}

function refuse(reason: string): never {
  throw new Refusal('INVALID_EXPORT', `Nothing was imported: ${reason}`);
}

function faultOf(run: unknown): string | undefined {
  if (!isRecord(run)) return 'it is not an object';
  const missing = ['id', 'workflow'].find((key) => typeof run[key] !== 'string' || run[key] === '');
  if (missing) return `it has no ${missing}`;
  if (!RUN_STATUSES.includes(run.status as RunStatus)) return `"${String(run.status)}" is not a status`;
  if (!Array.isArray(run.events) || run.events[0]?.type !== 'run.started')
    return 'its events do not begin with run.started';
  const isEvent = (event: unknown) =>
    isRecord(event) &&
    typeof event.type === 'string' &&
    Number.isFinite(event.timestamp) &&
    isRecord(event.payload);
  const broken = run.events.findIndex((event) => !isEvent(event));
  return broken < 0 ? undefined : `events[${broken}] lacks a type, a timestamp or a payload`;
}

function parseExport(data: unknown): StoredRun[] {
  let parsed = data;
  try {
    if (typeof data === 'string') parsed = JSON.parse(data.replace(/^\uFEFF/, ''));
  } catch (error) {
    refuse(`the text is not JSON (${messageOf(error)})`);
  }
  if (!isRecord(parsed) || parsed.format !== FORMAT || !Array.isArray(parsed.runs))
    refuse('this is not an export of Wakeflow');
  if (parsed.version !== VERSION) {
    refuse(
      `the export has format version ${String(parsed.version)}, and this version of Wakeflow reads ${VERSION}`,
    );
  }
  return parsed.runs.map((encoded, index) => {
    try {
      const run = decode(encoded) as StoredRun;
      const fault = faultOf(run);
      if (fault) throw new Error(fault);
      for (const { payload } of run.events) {
        for (const [key, value] of Object.entries(payload)) new Snapshot(value, `its ${key}`);
      }
      return run;
    } catch (error) {
      return refuse(`runs[${index}] is damaged: ${messageOf(error)}`);
    }
  });
}

/** Adds the runs that the history does not have yet: all of them, or on any fault none. */
export async function importHistory(
  database: Database,
  data: unknown,
): Promise<{ imported: number; skipped: number }> {
  const runs = parseExport(data);
  const now = Date.now();
  return database.transact('readwrite', async (transaction, keepWaiting) => {
    const heads = transaction.objectStore('runs');
    const known = new Set(await heads.getAllKeys());
    const added = runs.filter(({ id }) => !known.has(id) && known.add(id));
    const add = ({ id, workflow, status, events }: StoredRun) =>
      isFinished(status)
        ? [heads.add({ id, workflow, status, events, keptSince: now })]
        : [
            heads.add({ id, workflow, status }),
            transaction.objectStore('chunks').add({ runId: id, first: 0, events }),
          ];
    for (let start = 0; start < added.length; start += PAGE) {
      keepWaiting();
      await Promise.all(added.slice(start, start + PAGE).flatMap<Promise<unknown>>(add));
    }
    return { imported: added.length, skipped: runs.length - added.length };
  });
}
