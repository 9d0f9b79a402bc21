import { useMemo } from 'preact/hooks';
import type { RunEvent, RunStep } from '../runtime/types.js';
import type { Outline } from './outline.js';
import { Alert, Status } from './parts.js';
import { Scratchpad } from './scratchpad.js';
import { stateAt } from './step-state.js';
import { ValueView } from './value-view.js';

const MOST_LOG_LINES = 200;

function logText({ message, record }: RunEvent['payload']): string {
  const { level, time, msg, runId, workflow, step, attempt, ...fields } = record ?? {};
  const text = JSON.stringify(fields, (_key, value) => (typeof value === 'bigint' ? String(value) : value));
  return text === '{}' ? String(message) : `${message} ${text}`;
}

export function StepView({
  step,
  events,
  outline,
  onFork,
}: {
  step: RunStep;
  events: RunEvent[];
  outline: Outline;
  onFork(): void;
}) {
  const { path, status, attempts, progress, error, output, signalledBy } = step;
  const state = useMemo(() => stateAt(path, events, outline), [path, attempts, outline]);
  const logs = events
    .filter(({ type, payload }) => type === 'step.log' && payload.path === path)
    .slice(-MOST_LOG_LINES);
  return (
    <section class="wf-step" aria-label="Step">
      <div class="wf-bar">
        <h3>{path}</h3>
        <Status status={status} />
        {attempts > 1 && <span class="wf-faint">{attempts} attempts</span>}
        {signalledBy && <span class="wf-faint">signalled by {signalledBy}</span>}
        {progress !== undefined && <progress aria-label="Progress" max={100} value={progress} />}
        {!path.includes('!') && (
          <button type="button" onClick={onFork}>
            Fork from here
          </button>
        )}
      </div>
      <Alert text={error?.message} />
      <div class="wf-pair">
        <div>
          <h4>Input</h4>
          <ValueView label="Input of the step" value={state.input} />
        </div>
        <div>
          <h4>Output</h4>
          <ValueView label="Output of the step" value={output} />
        </div>
      </div>
      {logs.length > 0 && <h4>Log</h4>}
      {logs.map(({ sequence, timestamp, payload }) => (
        <p key={sequence} class="wf-log">
          <span class="wf-faint">{new Date(timestamp).toLocaleTimeString()}</span>{' '}
          {logText(payload).slice(0, 2000)}
        </p>
      ))}
      <Scratchpad state={state} workflow={outline.document} />
    </section>
  );
}
