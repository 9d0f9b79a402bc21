import { type Dictionary, isRecord, messageOf } from '../templates/values.js';
import type { Database } from './database.js';
import { FORMAT, VERSION } from './export-format.js';
import { decode } from './json-codec.js';
import type { StoredRun } from './queries.js';
import { Refusal } from './refusal.js';
import type { Schedule } from './schedule.js';
import type { StoredDefinition, Transaction } from './schema.js';
import { Snapshot } from './snapshot.js';
import { isFinished, RUN_STATUSES, type RunStatus } from './status.js';

const PAGE = 500;

function refuse(reason: string): never {
  throw new Refusal('INVALID_EXPORT', `Nothing was imported: ${reason}`);
}

function lacks(record: Dictionary, keys: string[]): string | undefined {
  const missing = keys.find((key) => typeof record[key] !== 'string' || record[key] === '');
  return missing && `it has no ${missing}`;
}

function faultOfRun(run: Dictionary): string | undefined {
  if (!RUN_STATUSES.includes(run.status as RunStatus)) return `"${String(run.status)}" is not a status`;
  if (!Array.isArray(run.events) || run.events[0]?.type !== 'run.started')
    return 'its events do not begin with run.started';
  const isEvent = (event: unknown) =>
    isRecord(event) &&
    typeof event.type === 'string' &&
    Number.isFinite(event.timestamp) &&
    isRecord(event.payload);
  const broken = run.events.findIndex((event) => !isEvent(event));
  if (broken >= 0) return `events[${broken}] lacks a type, a timestamp or a payload`;
  for (const { payload } of run.events)
    for (const [key, value] of Object.entries(payload)) new Snapshot(value, `its ${key}`);
  return lacks(run, ['id', 'workflow']);
}

function faultOfDefinition(definition: Dictionary): string | undefined {
  const { files, bindings, options } = definition;
  const isWhole = Array.isArray(files) && files.length > 0 && Array.isArray(bindings) && isRecord(options);
  return isWhole ? lacks(definition, ['hash']) : 'it lacks its files, bindings or options';
}

/** `faultOfSchedule` comes from the runtime, which knows what a valid one is. */
function parseExport(data: unknown, faultOfSchedule: (schedule: Dictionary) => string | undefined) {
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
  const lists = parsed;
  const readList = <Item>(name: string, faultOf: (item: Dictionary) => string | undefined) =>
    [lists[name] ?? []].flat().map((encoded, index) => {
      try {
        const item = decode(encoded);
        const fault = isRecord(item) ? faultOf(item) : 'it is not an object';
        if (fault) throw new Error(fault);
        return item as Item;
      } catch (error) {
        return refuse(`${name}[${index}] is damaged: ${messageOf(error)}`);
      }
    });
  return {
    runs: readList<StoredRun>('runs', faultOfRun),
    definitions: readList<StoredDefinition>('definitions', faultOfDefinition),
    schedules: readList<Schedule>(
      'schedules',
      (schedule) => lacks(schedule, ['id', 'workflow']) ?? faultOfSchedule(schedule),
    ),
  };
}

async function addRun(
  transaction: Transaction<'readwrite'>,
  { events, key, ...rest }: StoredRun,
  takenKeys: Set<string>,
) {
  const runs = transaction.objectStore('runs');
  // A key stays with the run that has it here.
  const isFree =
    key &&
    !takenKeys.has(String(key)) &&
    takenKeys.add(String(key)) &&
    !(await runs.index('key').getKey(key));
  const head = isFree ? { ...rest, key } : rest;
  if (isFinished(head.status)) return runs.add({ ...head, events, keptSince: Date.now() });
  await transaction.objectStore('chunks').add({ runId: head.id, last: events.length - 1, events });
  return runs.add(head);
}

/** Adds what the history does not have yet: all of it, or on any fault nothing. */
export function importHistory(
  database: Database,
  data: unknown,
  faultOfSchedule: (schedule: Dictionary) => string | undefined,
) {
  const { runs, definitions, schedules } = parseExport(data, faultOfSchedule);
  return database.transact('readwrite', async (transaction, keepWaiting) => {
    for (const definition of definitions) {
      const store = transaction.objectStore('definitions');
      if (!(await store.getKey(definition.hash))) await store.add(definition);
    }
    for (const schedule of schedules) {
      const store = transaction.objectStore('schedules');
      if (!(await store.getKey(schedule.id))) await store.add(schedule);
    }
    const known = new Set(await transaction.objectStore('runs').getAllKeys());
    const added = runs.filter(({ id }) => !known.has(id) && known.add(id));
    const takenKeys = new Set<string>();
    for (let start = 0; start < added.length; start += PAGE) {
      keepWaiting();
      await Promise.all(added.slice(start, start + PAGE).map((run) => addRun(transaction, run, takenKeys)));
    }
    return { imported: added.length, skipped: runs.length - added.length };
  });
}
