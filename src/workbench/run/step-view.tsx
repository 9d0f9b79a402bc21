import { useMemo } from 'preact/hooks';
import { jsonText } from '../../log/json-text.js';
import { LEVELS } from '../../log/structured.js';
import type { RunEvent, RunStep } from '../../runtime/types.js';
import type { LoadedRun } from '../model/load-run.js';
import { nodeIdOf } from '../model/outline.js';
import { stateAt } from '../model/step-state.js';
import { Alert, Status } from '../parts.js';
import { ValueView } from '../value-view.js';
import { Scratchpad } from './scratchpad.js';

const MOST_LOG_LINES = 200;

/** What a step logged, and why each of its earlier attempts failed. */
function LogLine({ event: { type, timestamp, payload } }: { event: RunEvent }) {
  const { level = LEVELS.warn, time, msg, runId, workflow, step, attempt, ...fields } = payload.record ?? {};
  const name = Object.entries(LEVELS).find(([, number]) => number === level)?.[0] ?? `level ${level}`;
  const text =
    type === 'step.retrying'
      ? `Attempt ${payload.attempt ?? 1} failed: ${payload.error?.message}`
      : `${payload.message} ${Object.keys(fields).length > 0 ? jsonText(fields) : ''}`;
  return (
    <p>
      <span class="wf-faint">{new Date(timestamp).toLocaleTimeString()}</span>{' '}
      <span
        class={`wf-level wf-${level >= LEVELS.error ? 'error' : level >= LEVELS.warn ? 'warning' : 'idle'}`}
      >
        {name}
      </span>{' '}
      {text.slice(0, 2000)}
    </p>
  );
}

interface StepProps {
  step: RunStep;
  loaded: LoadedRun;
  onFork(): void;
}

export function StepView({ step, loaded: { events, outline }, onFork }: StepProps) {
  const { path, status, attempts, progress, error, output, signalledBy } = step;
  // Later events change nothing of what an attempt saw.
  const seen = useMemo(() => stateAt(path, events, outline), [path, attempts, outline]);
  // Of a loop that is recorded as one step, the element that it failed on is what is worth a look.
  const culprit =
    status === 'failed'
      ? events.findLast(({ type, payload }) => type === 'step.failed' && payload.path === path)?.payload
      : undefined;
  const isElement = culprit?.index !== undefined;
  const state = useMemo(
    () => (isElement ? { ...seen, input: culprit.input } : seen),
    [seen, culprit, isElement],
  );
  const logs = useMemo(
    () =>
      events.filter(
        ({ type, payload }) => payload.path === path && (type === 'step.log' || type === 'step.retrying'),
      ),
    [path, events],
  );
  const node = outline.nodes.get(nodeIdOf(path));
  return (
    <section class="wf-step" aria-label="Step">
      <div class="wf-bar">
        <h3>{path}</h3>
        <Status status={status} />
        {attempts > 1 && <span class="wf-faint">{attempts} attempts</span>}
        {signalledBy && <span class="wf-faint">signalled by {signalledBy}</span>}
        {progress !== undefined && <progress aria-label="Progress" max={100} value={progress} />}
        <span class="wf-grow" />
        {!path.includes('!') && (
          <button type="button" onClick={onFork}>
            Fork from here
          </button>
        )}
      </div>
      {status !== 'running' && <Alert text={error?.message} />}
      <div class="wf-pair" key={path}>
        <ValueView
          title={isElement ? `Element ${culprit.index}` : 'Input'}
          label="Input of the step"
          value={state.input}
        />
        <ValueView title="Output" label="Output of the step" value={output} />
      </div>
      {logs.length > 0 && (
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
      )}
      {node && <Scratchpad key={node.workflow.templateType} state={state} node={node} />}
    </section>
  );
}
