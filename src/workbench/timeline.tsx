import { useMemo, useState } from 'preact/hooks';
import type { Run, RunEvent } from '../runtime/types.js';
import { durationText, Empty, timeText } from './parts.js';

const PAGE = 100;

interface Span {
  status: string;
  label: string;
  from: number;
  to?: number;
}

const ENDS: Record<string, string> = {
  'step.completed': 'completed',
  'step.failed': 'failed',
  'step.retrying': 'failed',
  'step.cancelled': 'cancelled',
};

/** Each step's attempts and waits. */
function spansOf(events: RunEvent[]): Map<string, Span[]> {
  const byPath = new Map<string, Span[]>();
  for (const { type, timestamp, payload } of events) {
    const waits = type === 'step.waiting' || type === 'step.retrying';
    if (!waits && type !== 'step.started' && !ENDS[type]) continue;
    const spans = byPath.get(payload.path) ?? [];
    byPath.set(payload.path, spans);
    const last = spans.at(-1);
    if (last && last.to === undefined)
      Object.assign(
        last,
        { to: timestamp },
        last.status === 'running' && { status: ENDS[type] ?? 'completed' },
      );
    if (waits) spans.push({ status: 'waiting', label: 'Wait', from: timestamp });
    if (type === 'step.started')
      spans.push({ status: 'running', label: `Attempt ${payload.attempt ?? 1}`, from: timestamp });
  }
  return byPath;
}

export function Timeline({
  run,
  events,
  selected,
  onSelect,
}: {
  run: Run;
  events: RunEvent[];
  selected?: string;
  onSelect(path: string): void;
}) {
  const [shown, setShown] = useState(PAGE);
  const spans = useMemo(() => spansOf(events), [events]);
  const end = run.endedAt ?? Date.now();
  const place = (from: number, to: number) => {
    const share = (time: number) =>
      (99 * (Math.max(time, run.createdAt) - run.createdAt)) / Math.max(end - run.createdAt, 1);
    return { left: `${share(from)}%`, width: `${share(to) - share(from)}%` };
  };
  const stops = events.filter(({ type }) => type === 'run.interrupted');
  if (run.steps.length === 0) return <Empty>No step has begun.</Empty>;
  return (
    <section class="wf-timeline" aria-label="Timeline">
      {run.steps.slice(0, shown).map(({ path, status, attempts, startedAt, endedAt = end }) => (
        <button
          key={path}
          type="button"
          aria-pressed={path === selected}
          title={`${path}: ${status}`}
          onClick={() => onSelect(path)}
        >
          <span>
            {path.replace(/^!/, 'on failure: ').replace('!', ' ↩ ')}
            {attempts > 1 && ` ×${attempts}`}
          </span>
          <span class="wf-track">
            {spans.get(path)?.map(({ status: kind, label, from, to = endedAt }, index) => (
              <i
                key={index}
                class={`wf-${kind}`}
                style={place(from, to)}
                title={`${label}: ${durationText(to - from)}`}
              />
            ))}
            {stops.map(({ sequence, timestamp, payload }) => (
              <i key={sequence} class="wf-stop" style={place(payload.since, timestamp)} />
            ))}
          </span>
          <small>{status === 'skipped' ? status : durationText(endedAt - startedAt)}</small>
        </button>
      ))}
      {run.steps.length > shown && (
        <button type="button" onClick={() => setShown(shown + 5 * PAGE)}>
          {(run.steps.length - shown).toLocaleString()} more steps
        </button>
      )}
      {stops.slice(-10).map(({ sequence, timestamp }) => (
        <p key={sequence} class="wf-faint">
          ▨ The worker was stopped, and the run resumed at {timeText(timestamp)}.
        </p>
      ))}
    </section>
  );
}
