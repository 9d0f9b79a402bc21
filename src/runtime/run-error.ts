import { messageOf } from '../templates/values.js';
import { type StepExecutionError, statusOf } from '../workflow/errors.js';
import type { RunError } from './types.js';

/** What the history keeps of an error. */
export function toRunError(thrown: unknown): RunError {
  const { code, stepName, childStepName } = Object(thrown) as Partial<StepExecutionError>;
  return {
    message: messageOf(thrown),
    code: typeof code === 'string' ? code : 'STEP_FAILED',
    status: statusOf(thrown),
    ...(typeof stepName === 'string' && { stepName }),
    ...(typeof childStepName === 'string' && { childStepName }),
  };
}
