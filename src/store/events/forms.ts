import type { StoredRun } from '../queries.js';
import { FORMAT_OF_EVENTS, type RunHead, type StoredEvent } from '../schema.js';
import { isFinished } from '../status.js';
import { EventReader } from './event-reader.js';
import { EventWriter } from './event-writer.js';
import type { ShownEvent } from './format.js';
import { Rewriter } from './rewrite.js';
import { EventViewer, isShownAsStored } from './shown-events.js';

/** Converts a run of format 1, which has no `format`, event for event. A redacted one is never resumed, and stays. */
export function upgraded(run: StoredRun): StoredRun {
  if (run.format || run.isRedacted) return run;
  const rewriter = new Rewriter(run.redact);
  for (const event of run.events) rewriter.copy(event);
  return { ...run, format: FORMAT_OF_EVENTS, events: rewriter.events };
}

/** Whether a run has, or may have, values to hide. */
export const holdsSecrets = ({ redact, isRedacted, status }: RunHead) =>
  redact !== undefined && !isRedacted && !isFinished(status);

/** Format 1 can be shown as it is, unless it has secrets: only converting it finds those. */
const readable = (run: StoredRun) => (holdsSecrets(run) ? upgraded(run) : run);

export interface ShownRun {
  events: ShownEvent[];
  /** A faster way to the last `$context` than through the patches of the events. */
  context?(): unknown;
}

/** A run's events as callers see them: unpacked, and with secrets hidden. */
export function shownRun(run: StoredRun): ShownRun {
  const { events } = readable(run);
  if (events.every((event) => isShownAsStored(event) && !event.secrets)) return { events };
  const viewer = new EventViewer(new EventReader().readAll(events), run);
  return {
    events: events.map((event, sequence) => viewer.show(event, sequence)),
    context: events.some(({ changes }) => changes) ? () => viewer.context() : undefined,
  };
}

export const shownEvents = (run: StoredRun) => shownRun(run).events;

/** The events with their secrets removed for good, for a run that has ended or is exported. Nothing if it has none. */
export function withoutSecrets(
  run: StoredRun,
): Pick<StoredRun, 'events' | 'isRedacted' | 'format'> | undefined {
  const { events } = readable(run);
  if (!events.some(({ secrets }) => secrets)) return undefined;
  const viewer = new EventViewer(new EventReader().readAll(events), run);
  const writer = new EventWriter(undefined);
  const shown = events.map((event, sequence) => {
    const { type, timestamp, payload } = viewer.show(event, sequence);
    return writer.write({ type, timestamp, payload: { ...payload } });
  });
  const wereOnlyLogged = events.every(({ type, secrets }) => !secrets || type === 'step.log');
  if (wereOnlyLogged && !viewer.censor?.hasHidden)
    return {
      format: FORMAT_OF_EVENTS,
      events: events.map(({ secrets: _gone, ...event }): StoredEvent => event),
    };
  return { format: FORMAT_OF_EVENTS, events: shown, isRedacted: true };
}
