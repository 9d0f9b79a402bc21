import type { Run, RunEvent, RunStep } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import type { RunError } from '../../workflow/types.js';

/** How a run and its steps ended. The keys are paths without attempts, and a step whose `catch` ran counts as failed. */
export interface Recording {
  steps: Map<string, Pick<RunStep, 'status' | 'output' | 'error'>>;
  error: RunError | undefined;
}

export function recordingOf({ steps, error }: Run, events: RunEvent[]): Recording {
  const caught = new Map(
    events.filter(({ type }) => type === 'step.caught').map(({ payload }) => [payload.path, payload]),
  );
  const recordOf = (step: RunStep) => {
    const { attempt = 1, error } = caught.get(step.path) ?? {};
    // After a `resume`, a later attempt may have done without the `catch`.
    return error && attempt === step.attempts ? { status: 'failed' as const, error } : step;
  };
  const keyOf = ({ path }: RunStep) => StepPath.parse(path).without('attempt').text;
  return { steps: new Map(steps.map((step) => [keyOf(step), recordOf(step)])), error };
}
