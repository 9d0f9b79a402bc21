import { DUE_NOW } from '../../platform/host.js';
import { isFinished } from '../../store/status.js';
import type { Dependencies } from './dependencies.js';
import type { Submission } from './submit.js';

/** Tells watchers and retention of a start that was stored. Returns when the dispatcher next has work because of it. */
export function publishStart(
  { changes, retention, pollBy }: Dependencies,
  { run: { id, status, events, dueAt }, isNew, laneDueAt }: Submission,
): number {
  const soonest = Math.min((isNew ? dueAt : undefined) ?? Infinity, laneDueAt ?? Infinity);
  if (isNew) changes.publish({ id, first: 0, last: events.length - 1, status, dueAt: soonest });
  if (isNew && isFinished(status)) retention.noteFinished(1);
  if (laneDueAt === DUE_NOW) pollBy(DUE_NOW);
  return soonest;
}
