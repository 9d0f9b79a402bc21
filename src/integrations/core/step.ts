// For an integration's bindings. It imports none of the core's code, so `wakeflow/http` and `wakeflow/mcp` can use it.
import { FRESH_NAME, STEP_ACCESS, type StepAccess } from '../../workflow/code-marks.js';
import type { RunInfo, SignalRequest } from '../../workflow/types.js';

export { wrapping } from '../../workflow/code-marks.js';
export type { RunError } from '../../workflow/types.js';
export type { RunInfo, SignalRequest, StepAccess };

/** What a step's function can do beyond the public members of its `run`. Any other code gets nothing. */
export const stepAccess = (run: RunInfo | undefined): StepAccess | undefined => Object(run)[STEP_ACCESS];

/** `run.waitFor`, for a name that was made up for this wait: no signal that came earlier can be meant for it. */
export const waitForNewSignal = (run: RunInfo, name: string, request: Omit<SignalRequest, 'signal'>) =>
  run.waitFor(name, { ...request, ...{ [FRESH_NAME]: true } });
