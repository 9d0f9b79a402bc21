import { useMemo, useState } from 'preact/hooks';
import { StepPath } from '../../steps/state/step-path.js';
import { countText, durationText, timeText } from '../format.js';
import { useFollowing, useNow } from '../hooks.js';
import type { LoadedRun } from '../model/load-run.js';
import { spansOf } from '../model/spans.js';
import { Button, Empty } from '../parts.js';

const PAGE = 100;
const MOST_STOPS = 20;

/** A step's own name with the element that it is for, indented under its owner. Whatever follows a failure starts at the left. */
function labelOf(path: StepPath): { text: string; depth: number } {
  const { segments, owner } = path;
  const step = path.innermostStep.last;
  const own = segments.slice(owner.segments.length);
  const elements = StepPath.of([...own, ...owner.segments].filter(({ kind }) => kind === 'pass')).text;
  if (step?.kind === 'handler')
    return { text: `${owner.isRoot ? 'on failure:' : '↩'} ${step.name}${elements}`, depth: 0 };
  const name = step?.kind === 'step' ? `${step.name}${step.visit > 1 ? ` (${step.visit})` : ''}` : '';
  const named = segments.filter((one) => 'name' in one);
  const leftmost = Math.max(
    named.findLastIndex(({ kind }) => kind === 'handler'),
    0,
  );
  return { text: name + elements, depth: named.length - 1 - leftmost };
}

interface TimelineProps {
  loaded: LoadedRun;
  selected?: string;
  /** The step to keep in sight. */
  active?: string;
  onSelect(path: string): void;
}

export function Timeline({ loaded: { run, events }, selected, active, onSelect }: TimelineProps) {
  const scroller = useFollowing<HTMLElement>(active);
  // The rows around the active step are drawn, and more of them on demand.
  const [range, setRange] = useState<[from: number, to: number]>();
  const position = run.steps.findIndex(({ path }) => path === active);
  const around = position < PAGE ? 0 : position - PAGE / 2;
  const [first, last] =
    range && (position < 0 || (position >= range[0] && position < range[1]))
      ? range
      : [around, around + PAGE];
  const spans = useMemo(() => spansOf(events), [events]);
  const stops = useMemo(
    () => events.filter(({ type }) => type === 'run.interrupted').slice(-MOST_STOPS),
    [events],
  );
  const now = useNow(run.endedAt === undefined);
  const end = run.endedAt ?? now;
  const share = (time: number) => (99 * Math.max(time - run.createdAt, 0)) / Math.max(end - run.createdAt, 1);
  const place = (from: number, to: number) => ({
    left: `${share(from)}%`,
    width: `${share(to) - share(from)}%`,
  });
  if (run.steps.length === 0) return <Empty>No step has begun.</Empty>;
  return (
    <section class="wf-timeline" aria-label="Timeline" ref={scroller}>
      <p class="wf-axis" aria-hidden="true">
        <span>
          <span>0</span>
          <span>{durationText(end - run.createdAt)}</span>
        </span>
      </p>
      {first > 0 && (
        <Button
          label={countText(first, 'earlier step')}
          look="link"
          onClick={() => setRange([Math.max(first - 5 * PAGE, 0), last])}
        />
      )}
      {run.steps.slice(first, last).map(({ path, status, attempts, startedAt, endedAt = end }) => {
        const { text, depth } = labelOf(StepPath.parse(path));
        return (
          <button
            key={path}
            type="button"
            aria-pressed={path === selected}
            data-active={path === active}
            title={`${path}: ${status}`}
            onClick={() => {
              setRange([first, last]);
              onSelect(path);
            }}
          >
            <span style={{ paddingLeft: `${Math.min(depth, 4) * 10}px` }}>
              {text}
              {attempts > 1 && ` ×${attempts}`}
            </span>
            <span class="wf-track">
              {spans
                .get(path)
                ?.slice(-PAGE)
                .map(({ status: kind, label, from, to = endedAt }, index) => (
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
            <small class={`wf-${status}`}>
              {['skipped', 'failed', 'cancelled'].includes(status)
                ? status
                : durationText(endedAt - startedAt)}
            </small>
          </button>
        );
      })}
      {run.steps.length > last && (
        <Button
          label={countText(run.steps.length - last, 'more step')}
          look="link"
          onClick={() => setRange([first, last + 5 * PAGE])}
        />
      )}
      {stops.map(({ sequence, timestamp }) => (
        <p key={sequence} class="wf-faint">
          <i class="wf-stop" /> The worker was stopped. The run resumed at {timeText(timestamp)}.
        </p>
      ))}
    </section>
  );
}
