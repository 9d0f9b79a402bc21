import { messageOf } from '../templates/values.js';
import { StepExecutionError, statusOf, WorkflowExecutionError } from '../workflow/errors.js';

export function stepError(thrown: unknown, stepName: string, childStepName?: string): StepExecutionError {
  return new StepExecutionError(messageOf(thrown), statusOf(thrown), {
    stepName,
    childStepName,
    error: thrown as Error,
  });
}

export function workflowError(thrown: unknown, workflowName: string | undefined, stepName?: string) {
  const info =
    thrown instanceof StepExecutionError
      ? { stepName: stepName ?? thrown.stepName, childStepName: thrown.childStepName, error: thrown.error }
      : { stepName, error: thrown as Error };
  return new WorkflowExecutionError(messageOf(thrown), statusOf(thrown), workflowName, info);
}
