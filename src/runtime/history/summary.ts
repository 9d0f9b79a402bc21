import { StepPath } from '../../steps/state/step-path.js';
import type { EventWriter } from '../../store/events/event-writer.js';
import type { ShownEvent } from '../../store/events/format.js';
import { shownEvents } from '../../store/events/forms.js';
import type { StoredRun } from '../../store/queries.js';
import type { RunHead, Summary } from '../../store/schema.js';
import type { RunError } from '../../workflow/types.js';
import type { RunSummary } from '../types.js';

const LONGEST_MESSAGE = 1000;
const ENDINGS = ['run.completed', 'run.failed', 'run.cancelled'];

/** How compensation has gone so far. A success is forgotten if the run gets further, as when a `parallel` is undone and then retried. */
function compensationAfter(
  { compensation }: Summary,
  { type, payload }: ShownEvent,
): Summary['compensation'] {
  if (payload.undoes) return type === 'step.failed' ? 'failed' : (compensation ?? 'completed');
  // What could not be undone stays so.
  if (compensation !== 'completed') return compensation;
  if (type === 'run.cancelling' && payload.compensate === false) return 'failed';
  const path = StepPath.parse(String(payload.path));
  // In the old format, `step.failed` has no `undoes`, so a failed compensation is also recognised by its path.
  const isCompensation = path.last?.kind === 'handler' && !path.parent?.isRoot;
  if (path.has('handler')) return type === 'step.failed' && isCompensation ? 'failed' : compensation;
  return type === 'step.completed' || type === 'step.retrying' || payload.isHandled
    ? undefined
    : compensation;
}

/** The same object, unless the event changes something in it. */
export function followSummary(before: Summary, event: ShownEvent): Summary {
  const { type, timestamp, payload } = event;
  const compensation = compensationAfter(before, event);
  const summary = compensation === before.compensation ? before : { ...before, compensation };
  if (type === 'run.started' && payload.schedule) return { ...summary, schedule: payload.schedule as string };
  if (type.startsWith('step.'))
    return summary.startedAt === undefined ? { ...summary, startedAt: timestamp } : summary;
  if (type === 'run.resumed' && payload.from !== 'waiting') {
    const { error: _over, endedAt: _revoked, ...rest } = summary;
    return rest;
  }
  const hasEnded = ENDINGS.includes(type);
  const error = type.startsWith('run.') ? (payload.error as RunError | undefined) : undefined;
  return hasEnded || error
    ? { ...summary, ...(hasEnded && { endedAt: timestamp }), ...(error && { error }) }
    : summary;
}

function withBriefError(summary: Summary): Summary {
  if (!summary.error) return summary;
  const { stack: _stack, cause: _cause, details: _details, message, ...error } = summary.error as RunError;
  const brief = message?.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message;
  return { ...summary, error: { message: brief, ...error } };
}

/** The summary to store after this event: its error is redacted and shortened. */
export function nextSummary(summary: Summary, event: ShownEvent, writer: EventWriter): Summary {
  const next = followSummary(summary, event);
  if (next === summary || !next.error) return next;
  return withBriefError({ ...next, error: writer.censor?.hideError(next.error) ?? next.error });
}

export function summaryOf(run: StoredRun): Summary {
  const events = run.events.length === 1 ? run.events : shownEvents(run);
  return withBriefError(events.reduce(followSummary, { createdAt: events[0]?.timestamp as number }));
}

export function toRunSummary(head: RunHead): RunSummary {
  const { id, workflow, status, caller, tags = [], parent, summary } = head;
  const { compensation, ...rest } = summary as Summary;
  const isUndone = compensation && (status === 'failed' || status === 'cancelled');
  return {
    id,
    workflow,
    status,
    ...(caller !== undefined && { caller }),
    tags,
    ...(parent && { parent }),
    ...(isUndone && { compensation }),
    ...rest,
  } as RunSummary;
}
