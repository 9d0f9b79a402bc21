import { storableCopy } from '../../values/copy.js';
import { type Dictionary, isRecord, messageOf } from '../../values/dictionary.js';
import { decode } from '../../values/json-codec.js';
import { EventReader } from '../events/event-reader.js';
import type { StoredRun } from '../queries.js';
import { refusal } from '../refusal.js';
import type { Schedule } from '../schedule.js';
import { FORMAT_OF_EVENTS, type StoredDefinition } from '../schema.js';
import { RUN_STATUSES, type RunStatus } from '../status.js';
import { FORMAT, type HistoryExport, READABLE_VERSIONS } from './export-format.js';
import { faultOfRelations } from './relations.js';

export type FindFault = (item: Dictionary) => string | undefined;

function refuse(reason: string): never {
  throw refusal('INVALID_EXPORT', `Nothing was imported: ${reason}`);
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
  if (run.format !== undefined && run.format !== FORMAT_OF_EVENTS) return 'its format is unknown';
  const reader = new EventReader();
  for (const [index, event] of run.events.entries()) {
    try {
      if (run.format) reader.read(event);
      else for (const [key, value] of Object.entries(event.payload)) storableCopy(value, `its ${key}`);
    } catch (error) {
      return `events[${index}] cannot be read: ${messageOf(error)}`;
    }
  }
  return lacks(run, ['id', 'workflow']) ?? faultOfRelations(run);
}

function faultOfDefinition(definition: Dictionary): string | undefined {
  const { files, bindings, options } = definition;
  const isWhole = Array.isArray(files) && files.length > 0 && Array.isArray(bindings) && isRecord(options);
  return isWhole ? lacks(definition, ['hash']) : 'it lacks its files, bindings or options';
}

const itemReader =
  <Item>(list: string, findFault: FindFault) =>
  (encoded: unknown, index: number) => {
    try {
      const item = decode(encoded);
      const fault = isRecord(item) ? findFault(item) : 'it is not an object';
      if (fault) throw new Error(fault);
      return item as Item;
    } catch (error) {
      return refuse(`${list}[${index}] is damaged: ${messageOf(error)}`);
    }
  };

export const readExportedRun = /* @__PURE__ */ itemReader<StoredRun>('runs', faultOfRun);

/** An export or its text, with its format checked but not yet its items. */
export function openExport(data: unknown): HistoryExport {
  let parsed = data;
  try {
    if (typeof data === 'string') parsed = JSON.parse(data.replace(/^\uFEFF/, ''));
  } catch (error) {
    refuse(`the text is not JSON (${messageOf(error)})`);
  }
  if (!isRecord(parsed) || parsed.format !== FORMAT || !Array.isArray(parsed.runs))
    refuse('this is not an export of Wakeflow');
  if (typeof parsed.version !== 'number') refuse('the "version" of the export is not a number');
  if (!READABLE_VERSIONS.includes(parsed.version)) {
    const readable = READABLE_VERSIONS.join(' and ');
    refuse(`the export has format version ${parsed.version}, and this version of Wakeflow reads ${readable}`);
  }
  const [definitions, schedules] = [parsed.definitions, parsed.schedules].map((list) => [list ?? []].flat());
  return { ...parsed, definitions, schedules } as HistoryExport;
}

/** `faultOfSchedule` comes from the runtime, which knows what a valid one is. */
export function readExport(data: unknown, faultOfSchedule: FindFault) {
  const { runs, definitions, schedules } = openExport(data);
  return {
    runs: runs.map(readExportedRun),
    definitions: definitions.map(itemReader<StoredDefinition>('definitions', faultOfDefinition)),
    schedules: schedules.map(
      itemReader<Schedule>(
        'schedules',
        (schedule) => lacks(schedule, ['id', 'workflow']) ?? faultOfSchedule(schedule),
      ),
    ),
  };
}
