import { useMemo } from 'preact/hooks';
import type { RunStep } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import type { RunError } from '../../workflow/types.js';
import type { LoadedRun } from '../model/load-run.js';
import { nodeIdOf } from '../model/outline.js';
import { stateAt } from '../model/step-state.js';
import { Button, Status } from '../parts.js';
import { ValueView } from '../value-view.js';
import { ChildRuns } from './child-runs.js';
import { ErrorDetails } from './error-details.js';
import { Scratchpad } from './scratchpad.js';
import { StepLog } from './step-log.js';

interface StepProps {
  step: RunStep;
  loaded: LoadedRun;
  /** Whether the run's error, which is shown in full above, is this step's. */
  isCulprit: boolean;
  onFork(): void;
}

export function StepView({ step, loaded, isCulprit, onFork }: StepProps) {
  const { events, outline, sources } = loaded;
  const { path, status, attempts, progress, error, output, signalledBy } = step;
  const latest = (type: string) =>
    events.findLast((event) => event.type === type && event.payload.path === path)?.payload;
  // Later events change nothing of what an attempt saw.
  const seen = useMemo(() => stateAt(path, events, outline), [path, attempts, outline]);
  // Of a loop that is recorded as one step, the element that it failed on is what is worth a look.
  const culprit = status === 'failed' ? latest('step.failed') : undefined;
  const isElement = culprit?.index !== undefined;
  const state = useMemo(
    () => (isElement ? { ...seen, input: culprit.input } : seen),
    [seen, culprit, isElement],
  );
  // A step that its `catch` has completed has no error any more.
  const caught: RunError | undefined = status === 'completed' ? latest('step.caught')?.error : undefined;
  const failure = caught ?? (status === 'running' ? undefined : error);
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
        {!StepPath.parse(path).has('handler') && <Button label="Fork from here" onClick={onFork} />}
      </div>
      {failure && (
        <div class="wf-alert wf-titled">
          <p role="alert">
            {caught && <b>Caught: </b>}
            {failure.message.slice(0, 5000)}
          </p>
          {!isCulprit && <ErrorDetails error={failure} owner="step" />}
        </div>
      )}
      <ChildRuns loaded={loaded} path={path} />
      <div class="wf-pair" key={path}>
        <ValueView
          title={isElement ? `Element ${culprit.index}` : 'Input'}
          label="Input of the step"
          value={state.input}
        />
        <ValueView title="Output" label="Output of the step" value={output} />
      </div>
      <StepLog path={path} events={events} />
      {node && <Scratchpad key={node.workflow.templateType} state={state} node={node} sources={sources} />}
    </section>
  );
}
