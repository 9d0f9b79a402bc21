import type { StoredRun } from '../store/queries.js';
import type { RunHead, StoredDefinition, StoredEvent } from '../store/schema.js';
import type { Commit } from '../store/writer.js';
import type { Change } from './changes.js';

export type NewRun = StoredRun;

/** A run that is pending until `startAt`, or due at once. `origin` goes into its first event. */
export function newRun(
  head: Omit<RunHead, 'status'>,
  origin: { input: unknown; startAt?: number } & StoredEvent['payload'],
): NewRun {
  const written = Object.entries(head).filter(([, value]) => value !== undefined);
  const events = [
    { type: 'run.started', timestamp: Date.now(), payload: { workflow: head.workflow, ...origin } },
  ];
  return {
    ...(Object.fromEntries(written) as typeof head),
    status: 'pending',
    dueAt: origin.startAt ?? 0,
    events,
  };
}

export function toCommit(
  { events, ...head }: NewRun,
  definition: StoredDefinition | undefined,
): [Commit, Change] {
  const { id, status, dueAt, key } = head;
  const last = events.length - 1;
  return [
    { head, chunk: { runId: id, last, events }, definition, claimsKey: key !== undefined },
    { id, first: 0, last, status, dueAt },
  ];
}
