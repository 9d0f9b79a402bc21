// The package exports all that this file does.
import type { Dictionary } from '../values/dictionary.js';
import type { Problem } from '../values/wakeflow-error.js';

export type { Problem };

interface ErrorInfo {
  stepName?: string;
  childStepName?: string;
  error?: Error;
}

/** An error with an HTTP-like status, as `$doThrow` throws it. */
export class StatusError extends Error {
  override name = 'StatusError';
  status: number;

  constructor(message: string, status: number | string) {
    super(message);
    this.status = Number(status);
  }
}

export class StepCreationError extends StatusError {
  override name = 'StepCreationError';
  stepName?: string;
  childStepName?: string;

  constructor(message: string, stepName?: string, childStepName?: string) {
    super(message, 400);
    this.stepName = stepName;
    this.childStepName = childStepName;
  }
}

/** An invalid workflow. The message has a line for each problem; the names are those of the first. */
export class WorkflowCreationError extends StepCreationError {
  override name = 'WorkflowCreationError';
  workflowName?: string;
  code: 'INVALID_WORKFLOW' | 'WORKFLOW_NOT_FOUND' = 'INVALID_WORKFLOW';
  problems: Problem[] = [];

  constructor(message: string, workflowName?: string, stepName?: string, childStepName?: string) {
    super(message, stepName, childStepName);
    this.workflowName = workflowName;
  }
}

export class StepExecutionError extends StatusError {
  override name = 'StepExecutionError';
  stepName?: string;
  childStepName?: string;
  /** What the step caught. */
  error: Error;
  /** What was thrown at the very start, however many groups and workflows it came through. */
  originalError?: Error;
  /** The original error's code, such as JSONata's `T2001` or `TIME_LIMIT`. */
  code?: string;

  constructor(message: string, status: number | string, info?: ErrorInfo) {
    super(message, status);
    this.stepName = info?.stepName;
    this.childStepName = info?.childStepName;
    this.error = info?.error ?? this;
    this.originalError = (this.error as StepExecutionError).originalError ?? info?.error;
    const code = (this.originalError as Dictionary | undefined)?.code;
    if (typeof code === 'string') this.code = code;
  }
}

/** What `engine.execute` rejects with. */
export class WorkflowExecutionError extends StepExecutionError {
  override name = 'WorkflowExecutionError';
  workflowName?: string;

  constructor(message: string, status: number | string, workflowName?: string, info?: ErrorInfo) {
    super(message, status, info);
    this.workflowName = workflowName;
  }
}

export class BindingNotFoundError extends Error {
  override name = 'BindingNotFoundError';

  constructor(bindingName: string) {
    super(`Binding not found: ${bindingName}`);
  }
}

export class BatchError extends Error {
  override name = 'BatchError';
}

/** Thrown by `$doReturn`: the template ends, with `result` as its value. */
export class ReturnResultError extends Error {
  override name = 'ReturnResultError';
  result: unknown;

  constructor(result: unknown) {
    super();
    this.result = result;
  }
}
