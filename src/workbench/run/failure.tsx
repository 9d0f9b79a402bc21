import type { RunEvent } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import type { Position } from '../../workflow/files/source.js';
import { codeFrame } from '../../workflow/problems/code-frame.js';
import type { LoadedRun } from '../model/load-run.js';
import { nodeIdOf } from '../model/outline.js';
import { Button } from '../parts.js';
import { ErrorDetails } from './error-details.js';

/** The editor that stands beside a run. */
export interface Beside {
  path: string;
  text: string;
  goTo(place: Position & { file: string }): void;
}

interface FailureProps {
  loaded: LoadedRun;
  failure: RunEvent | undefined;
  editor: Beside | undefined;
}

/** The run's error, with its place: in the template if it has one there, and else the step. */
export function Failure({ loaded: { run, sources, outline }, failure, editor }: FailureProps) {
  const { path = run.error?.stepName, at: inTemplate, index } = failure?.payload ?? {};
  const at =
    inTemplate ??
    outline.nodes
      .get(nodeIdOf(path ?? ''))
      ?.step?.field.get('name')
      .locate(0);
  const file = sources.files.find((one) => one.path === at?.file && !one.holdsCode);
  const place = `${at?.file}:${at?.line}:${at?.column}`;
  return (
    <section class="wf-alert wf-titled" aria-label="Error">
      <p>
        <b>{run.error?.code}</b>{' '}
        {path && `in ${index === undefined ? path : StepPath.parse(path).pass(index).text}: `}
        {run.error?.message.slice(0, 5000)}
      </p>
      {file && at.line && (
        <>
          {editor?.path === file.path && editor.text === file.text ? (
            <Button label={place} look="link" onClick={() => editor.goTo(at)} />
          ) : (
            <p class="wf-faint">{place}</p>
          )}
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls has to be reachable by keyboard */}
          {inTemplate && <pre tabIndex={0}>{codeFrame(file.text, at)}</pre>}
        </>
      )}
      {run.error && <ErrorDetails error={run.error} owner="run" />}
    </section>
  );
}
