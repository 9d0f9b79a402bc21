import type { Clock } from '../../platform/clock.js';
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
import type { Secret } from '../../values/redaction/secrets.js';
import { Converter } from '../../values/storable.js';
import { summaryOf } from './summary.js';

export type NewRun = StoredRun;

type StartPayload = { workflow: string; input: unknown; startAt?: number } & StoredEvent['payload'];

/** Throws if the input cannot be stored. */
export function startEvent(clock: Clock, { workflow, input, ...rest }: StartPayload): ShownEvent {
  if (rest.context) rest.context = new Converter().convert(rest.context, 'The context');
  const payload = { workflow, input: new Converter().convert(input, 'The input'), ...rest };
  return { type: 'run.started', timestamp: clock.now(), payload };
}

/** The first event as it is stored. What the caller does to its input from now on changes nothing. */
export const packStart = (
  clock: Clock,
  payload: StartPayload,
  redact: string[] | undefined,
  secrets: Secret[] = [],
) => new EventWriter(redact).inherit(secrets).write(startEvent(clock, payload));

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

export function toCommit(run: NewRun, definition: StoredDefinition | undefined): Commit {
  return { ...wholeRun(run), definition, claimsKey: run.key !== undefined };
}
