import { EventWriter } from '../../store/events/event-writer.js';
import type { ShownEvent } from '../../store/events/format.js';
import type { StoredRun } from '../../store/queries.js';
import {
  FORMAT_OF_EVENTS,
  type RunHead,
  type StoredDefinition,
  type StoredEvent,
} from '../../store/schema.js';
import { type Commit, wholeRun } from '../../store/writer.js';
import { Converter } from '../../values/storable.js';
import type { Change } from './changes.js';
import { summaryOf } from './summary.js';

export type NewRun = StoredRun;

type Origin = { workflow: string; input: unknown; startAt?: number } & StoredEvent['payload'];

/** Throws if the input cannot be stored. */
export function startEvent({ workflow, input, ...rest }: Origin): ShownEvent {
  const payload = { workflow, input: new Converter().convert(input, 'The input'), ...rest };
  return { type: 'run.started', timestamp: Date.now(), payload };
}

/** The first event as it is stored. What the caller does to its input from now on changes nothing. */
export const packStart = (origin: Origin, redact: string[] | undefined) =>
  new EventWriter(redact).write(startEvent(origin));

/** A run that is pending until the `startAt` of its first event, or due at once. */
export function newRun(head: Omit<RunHead, 'status'>, events: StoredEvent[]): NewRun {
  const written = Object.entries(head).filter(([, value]) => value !== undefined);
  const run: NewRun = {
    ...(Object.fromEntries(written) as typeof head),
    status: 'pending',
    format: FORMAT_OF_EVENTS,
    dueAt: (events[0]?.payload.startAt as number | undefined) ?? 0,
    events,
  };
  return { ...run, summary: summaryOf(run) };
}

export function toCommit(run: NewRun, definition: StoredDefinition | undefined): [Commit, Change] {
  const { id, status, dueAt, key, events } = run;
  return [
    { ...wholeRun(run), definition, claimsKey: key !== undefined },
    { id, first: 0, last: events.length - 1, status, dueAt },
  ];
}
