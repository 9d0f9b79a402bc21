import { useMemo } from 'preact/hooks';
import { jsonText } from '../../log/json-text.js';
import { LEVELS } from '../../log/structured.js';
import type { RunEvent } from '../../runtime/types.js';

const MOST_LOG_LINES = 200;

function LogLine({ event: { type, timestamp, payload } }: { event: RunEvent }) {
  const { level = LEVELS.warn, time, msg, runId, workflow, step, attempt, ...fields } = payload.record ?? {};
  const name = Object.entries(LEVELS).find(([, number]) => number === level)?.[0] ?? `level ${level}`;
  const tone = level >= LEVELS.error ? 'error' : level >= LEVELS.warn ? 'warning' : 'idle';
  const text =
    type === 'step.retrying'
      ? `Attempt ${payload.attempt ?? 1} failed: ${payload.error?.message}`
      : `${payload.message} ${Object.keys(fields).length > 0 ? jsonText(fields) : ''}`;
  return (
    <p>
      <span class="wf-faint">{new Date(timestamp).toLocaleTimeString()}</span>{' '}
      <span class={`wf-toned wf-${tone}`}>{name}</span> {text.slice(0, 2000)}
    </p>
  );
}

/** What a step logged, and why each of its earlier attempts failed. */
export function StepLog({ path, events }: { path: string; events: RunEvent[] }) {
  const logs = useMemo(
    () =>
      events.filter(
        ({ type, payload }) => payload.path === path && (type === 'step.log' || type === 'step.retrying'),
      ),
    [path, events],
  );
  if (logs.length === 0) return null;
  return (
    <div class="wf-titled">
      <h4>
        {logs.length > MOST_LOG_LINES ? `Log: the last ${MOST_LOG_LINES} of ${logs.length} lines` : 'Log'}
      </h4>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls has to be reachable by keyboard */}
      <section class="wf-value" aria-label="Log" tabIndex={0}>
        {logs.slice(-MOST_LOG_LINES).map((event) => (
          <LogLine key={event.sequence} event={event} />
        ))}
      </section>
    </div>
  );
}
