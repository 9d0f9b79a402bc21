import { messageOf } from '../values/dictionary.js';
import { StepExecutionError, statusOf, WorkflowExecutionError } from '../workflow/errors.js';
import type { RunError } from '../workflow/types.js';
import { Interruption } from './stop.js';

export function stepError(thrown: unknown, stepName: string, childStepName?: string) {
  if (thrown instanceof Interruption) return thrown;
  return new StepExecutionError(messageOf(thrown), statusOf(thrown), {
    stepName,
    childStepName,
    error: thrown as Error,
  });
}

/** `stepError`, unless a step has put its name on the error already. */
export function namedError(thrown: unknown, stepName: string) {
  return thrown instanceof StepExecutionError ? thrown : stepError(thrown, stepName);
}

/** The error of a step in which the step `child` failed. */
export function parentError(thrown: unknown, stepName: string, child: string) {
  return stepError(thrown, stepName, (thrown as StepExecutionError).childStepName ?? child);
}

export function workflowError(thrown: unknown, workflowName: string | undefined, stepName?: string) {
  if (thrown instanceof Interruption) return thrown;
  const info =
    thrown instanceof StepExecutionError
      ? { stepName: stepName ?? thrown.stepName, childStepName: thrown.childStepName, error: thrown.error }
      : { stepName, error: thrown as Error };
  return new WorkflowExecutionError(messageOf(thrown), statusOf(thrown), workflowName, info);
}

/** What templates and the history get to see of an error. */
export function toRunError(thrown: unknown): RunError {
  if (thrown instanceof Interruption) return { message: thrown.message, code: 'CANCELLED', status: 499 };
  const { code, stepName, childStepName } = Object(thrown) as Partial<StepExecutionError>;
  return {
    message: messageOf(thrown),
    code: typeof code === 'string' ? code : 'STEP_FAILED',
    status: statusOf(thrown),
    ...(typeof stepName === 'string' && { stepName }),
    ...(typeof childStepName === 'string' && { childStepName }),
  };
}

/** Where in its file an error of a template arose. It is worked out only for the history. */
export const origins = new WeakMap<object, () => object>();

/** For an error in a loop whose elements are not recorded: the one that it came from. */
export const culprits = new WeakMap<object, { index: number; input: unknown }>();
