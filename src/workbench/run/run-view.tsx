import { useMemo, useState } from 'preact/hooks';
import { useAction, useConnection, useLoaded } from '../connection.js';
import { countText } from '../format.js';
import { Graph } from '../graph.js';
import { useRevealed } from '../hooks.js';
import type { Edit } from '../model/edit.js';
import { findFailure, type LoadedRun, loadRun } from '../model/load-run.js';
import { Alert, Empty, Guard, Status } from '../parts.js';
import { ValueView } from '../value-view.js';
import { ChildRuns } from './child-runs.js';
import { Facts } from './facts.js';
import { type Beside, Failure } from './failure.js';
import { RunActions } from './run-actions.js';
import { StepView } from './step-view.js';
import { Timeline } from './timeline.js';
import { Wait } from './wait.js';

const MOST_WAITS = 5;

interface RunProps {
  id: string;
  editor?: Beside;
  onOpen(id: string | undefined): void;
  onEdit?(edit: Edit): void;
}

function Details({ id, loaded, editor, onOpen, onEdit }: RunProps & { loaded: LoadedRun }) {
  const { client } = useConnection();
  const { error, act } = useAction();
  const [chosen, setChosen] = useState<string>();
  const stepView = useRevealed<HTMLDivElement>(chosen);
  const { run, outline } = loaded;
  const failure = useMemo(() => loaded.run.error && findFailure(loaded), [loaded]);
  const selected = chosen ?? failure?.payload.path;
  const step = run.steps.find(({ path }) => path === selected);
  const isOutdated = loaded.sources.files.some(
    ({ path, text }) => path === editor?.path && text !== editor.text,
  );
  const active = selected ?? run.steps.findLast(({ endedAt }) => endedAt === undefined)?.path;
  const waits = run.steps.filter(({ waitingFor }) => waitingFor && !waitingFor.child);
  const fork = () => act(async () => onOpen((await client.fork(id, { fromStep: selected })).id));
  return (
    <>
      <div class="wf-titled">
        <div class="wf-bar">
          <h2>{run.workflow}</h2>
          <span role="status" class="wf-grow">
            <Status status={run.status} />
          </span>
          <RunActions loaded={loaded} act={act} onOpen={onOpen} onEdit={onEdit} />
        </div>
        <Facts loaded={loaded} />
      </div>
      {isOutdated && (
        <p class="wf-wait">
          The file has changed since. This run, also if it is resumed or forked, keeps the text that it began
          with.
        </p>
      )}
      <Alert text={error} />
      {run.error && <Failure loaded={loaded} failure={failure} editor={editor} />}
      {waits.slice(0, MOST_WAITS).map((waiting) => (
        <Wait key={waiting.path} runId={id} step={waiting} />
      ))}
      {waits.length > MOST_WAITS && (
        <p class="wf-faint">{countText(waits.length, 'step')} are waiting in all.</p>
      )}
      <ChildRuns loaded={loaded} />
      {(run.status === 'completed' || !editor) && (
        <div class="wf-pair">
          {!editor && <ValueView title="Input" label="Input of the run" value={run.input} />}
          {run.status === 'completed' && (
            <ValueView title="Output" label="Output of the run" value={run.output} missing="No output" />
          )}
        </div>
      )}
      <div class="wf-views">
        <Graph
          outline={outline}
          steps={run.steps}
          active={active}
          selected={selected}
          onSelect={(_node, path) => setChosen(path)}
        />
        <Timeline loaded={loaded} selected={selected} active={active} onSelect={setChosen} />
      </div>
      <div ref={stepView}>
        {step ? (
          <StepView
            step={step}
            loaded={loaded}
            isCulprit={selected === failure?.payload.path}
            onFork={fork}
          />
        ) : (
          <Empty>Choose a step to see its data, and to try expressions on it.</Empty>
        )}
      </div>
    </>
  );
}

export function RunView(props: RunProps) {
  const { ask } = useConnection();
  const { data, error } = useLoaded<LoadedRun | null>(props.id, (previous) =>
    loadRun(ask, props.id, previous),
  );
  const panel = useRevealed<HTMLElement>(data && props.id);
  const gone = `There is no run ${props.id}. It has been deleted, or was never in this history.`;
  return (
    <section class="wf-panel" aria-label="Run" ref={panel}>
      <Alert text={error} />
      {data && (
        <Guard>
          <Details {...props} loaded={data} />
        </Guard>
      )}
      {!data && !error && <Empty>{data === null ? gone : 'Loading…'}</Empty>}
    </section>
  );
}
