import { useMemo, useState } from 'preact/hooks';
import type { Client } from '../messaging/client-types.js';
import type { FileText, RunSummary } from '../messaging/protocol.js';
import { toRun } from '../runtime/run.js';
import type { Run, RunEvent } from '../runtime/types.js';
import { isFinished } from '../store/status.js';
import { codeFrame } from '../workflow/code-frame.js';
import { useAction, useConnection, useLoaded } from './connection.js';
import { Graph } from './graph.js';
import { outlineOf } from './outline.js';
import { Alert, durationText, Empty, Status, timeText } from './parts.js';
import { SignalForm } from './signal-form.js';
import { StepView } from './step-view.js';
import { Timeline } from './timeline.js';
import { ValueView } from './value-view.js';

const MOST_WAITS = 5;

type Loaded = { run: Run; events: RunEvent[]; files: FileText[] } | null;

/** Fetches only the events that are new. */
async function loadRun(client: Client, id: string, previous: Loaded | undefined): Promise<Loaded> {
  const head = await client.call<(RunSummary & { files?: FileText[] }) | undefined>('workbench.run', {
    id,
    withFiles: !previous,
  });
  if (!head) return null;
  const added = await client.events(id, { after: (previous?.events.length ?? 0) - 1 });
  if (previous && added.length === 0 && previous.run.status === head.status) return previous;
  const events = [...(previous?.events ?? []), ...added];
  return { run: toRun({ ...head, events }), events, files: previous?.files ?? head.files ?? [] };
}

/** The innermost step that the run's error comes from. */
function findFailure({ error }: Run, events: RunEvent[]): RunEvent | undefined {
  const failures = events.filter(
    ({ type, payload }) =>
      type === 'step.failed' && !payload.isHandled && payload.error.message === error?.message,
  );
  return failures.findLast(
    ({ payload }, index) => !failures[index - 1]?.payload.path.startsWith(payload.path),
  );
}

function Failure({ run, failure, files }: { run: Run; failure: RunEvent | undefined; files: FileText[] }) {
  const at = failure?.payload.at;
  const text = files.find(({ path }) => path === at?.file)?.text;
  return (
    <section class="wf-alert" aria-label="Error">
      <b>{run.error?.code}</b> {run.error?.stepName && `in ${failure?.payload.path ?? run.error.stepName}: `}
      {run.error?.message.slice(0, 5000)}
      {text && at.line && <pre>{`${at.file}:${at.line}:${at.column}\n${codeFrame(text, at)}`}</pre>}
    </section>
  );
}

export function RunView({ id, onOpen }: { id: string; onOpen(id: string | undefined): void }) {
  const { client } = useConnection();
  const { error, act } = useAction();
  const { data, error: loadError } = useLoaded<Loaded>(id, (previous) => loadRun(client, id, previous));
  const [chosen, setChosen] = useState<string>();
  const entry = data?.files[0];
  const outline = useMemo(() => outlineOf(entry?.text ?? ''), [entry]);
  if (!data)
    return (
      <div class="wf-panel">
        <Alert text={loadError} />
        <Empty>{data === null ? 'This run has been deleted.' : 'Loading…'}</Empty>
      </div>
    );

  const { run, events, files } = data;
  const { status, steps } = run;
  const failure = findFailure(run, events);
  const selected = chosen ?? failure?.payload.path;
  const step = steps.find(({ path }) => path === selected);
  const open = async (started: Promise<Run>) => onOpen((await started).id);
  const runAgain = () =>
    open(
      events[0]?.payload.isDraft
        ? client.call('workbench.start', { ...entry, input: run.input })
        : client.start(run.workflow, run.input),
    );
  const remove = () => confirm('Delete this run?') && client.delete(id).then(() => onOpen(undefined));
  const actions: [string, boolean, () => unknown][] = [
    ['Pause', !isFinished(status) && status !== 'paused', () => client.pause(id)],
    [
      'Resume',
      status === 'paused' || (status === 'failed' && !events.some(({ payload }) => payload.undoes)),
      () => client.resume(id),
    ],
    ['Cancel', !isFinished(status), () => client.cancel(id)],
    ['Run again', isFinished(status), runAgain],
    ['Delete', isFinished(status), remove],
  ];
  return (
    <section class="wf-panel" aria-label="Run">
      <div class="wf-bar">
        <h2>{run.workflow}</h2>
        <span role="status">
          <Status status={status} />
        </span>
        <span class="wf-faint wf-grow">
          {timeText(run.createdAt)}
          {run.endedAt && ` · ${durationText(run.endedAt - run.createdAt)}`}
        </span>
        {actions.map(
          ([label, isShown, work]) =>
            isShown && (
              <button key={label} type="button" onClick={() => act(work)}>
                {label}
              </button>
            ),
        )}
      </div>
      <Alert text={error ?? loadError} />
      {run.error && <Failure run={run} failure={failure} files={files} />}
      {steps
        .filter(({ waitingFor }) => waitingFor)
        .slice(0, MOST_WAITS)
        .map((waiting) => (
          <SignalForm key={waiting.path} runId={id} step={waiting} />
        ))}
      {status === 'completed' && (
        <ValueView label="Output of the run" value={run.output} missing="No output" />
      )}
      <div class="wf-views">
        <Graph outline={outline} steps={steps} selected={selected} onSelect={setChosen} />
        <Timeline run={run} events={events} selected={selected} onSelect={setChosen} />
      </div>
      {step ? (
        <StepView
          step={step}
          events={events}
          outline={outline}
          onFork={() => act(() => open(client.fork(id, { fromStep: step.path })))}
        />
      ) : (
        <Empty>Choose a step to see its data, and to try expressions on it.</Empty>
      )}
    </section>
  );
}
