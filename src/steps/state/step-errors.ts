import { copyTree, tryToCopy } from '../../values/copy.js';
import { type Dictionary, isRecord, messageOf, setField } from '../../values/dictionary.js';
import { StepExecutionError, WorkflowExecutionError } from '../../workflow/errors.js';
import { statusOf } from '../../workflow/statuses.js';
import type { RunError } from '../../workflow/types.js';
import { Interruption } from './cancellation.js';
import type { StepFrame } from './scope.js';

/** The path of the innermost step that an error has come through. */
export const failedAt = new WeakMap<object, string>();

/** For an error that was made from a stored one: how that was described, which its stored form may not tell any more. */
export const describedAs = new WeakMap<object, RunError>();

function withPathOf<Wrapper extends object>(thrown: unknown, wrapper: Wrapper): Wrapper {
  const description = describedAs.get(thrown as object);
  if (description) describedAs.set(wrapper, description);
  const path = failedAt.get(thrown as object);
  if (path !== undefined) failedAt.set(wrapper, path);
  return wrapper;
}

export function stepError(thrown: unknown, stepName: string, childStepName?: string) {
  if (thrown instanceof Interruption) return thrown;
  const info = { stepName, childStepName, error: thrown as Error };
  return withPathOf(thrown, new StepExecutionError(messageOf(thrown), statusOf(thrown), info));
}

/** `stepError`, unless a step has put its name on the error already. */
export function namedError(thrown: unknown, stepName: string) {
  return thrown instanceof StepExecutionError ? thrown : stepError(thrown, stepName);
}

/** `namedError`, for a step that knows its place. */
export function errorAt(thrown: unknown, { name, path }: StepFrame) {
  const error = namedError(thrown, name);
  if (!failedAt.has(error)) failedAt.set(error, path.text);
  return error;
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
  const error = new WorkflowExecutionError(messageOf(thrown), statusOf(thrown), workflowName, info);
  return withPathOf(thrown, error);
}

/** An error in brief. */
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

/** Copies of those of its own fields that can be stored. */
export function thrownFields(thrown: object): Dictionary {
  const fields: Dictionary = {};
  for (const key of Object.keys(thrown)) {
    const field = tryToCopy(() => Reflect.get(thrown, key));
    if (field?.copy !== undefined) setField(fields, key, field.copy);
  }
  return fields;
}

/** A copy for `$run.error`, so that no step can change what the history holds. */
export const copyOfError = (error: RunError) => copyTree(error) as RunError;

/** What the history and `$run.error` get to see of an error. */
export function describeFailure(error: unknown): RunError {
  const brief = toRunError(error);
  if (error instanceof Interruption) return brief;
  const earlier = describedAs.get(error as object);
  if (earlier) {
    const { stepName: _inner, childStepName: _child, ...particulars } = copyOfError(earlier);
    return { ...brief, ...particulars, ...brief };
  }
  const path = failedAt.get(error as object);
  const thrown: unknown = error instanceof StepExecutionError ? error.originalError : error;
  const { stack, cause: given } = Object(thrown) as Error;
  const cause = tryToCopy(() => given)?.copy;
  const details = isRecord(thrown) ? thrownFields(thrown) : {};
  for (const key of ['name', 'message', 'stack', 'cause']) delete details[key];
  for (const key of Object.keys(details)) if (Object(thrown)[key] === thrown) delete details[key];
  // A class may have these as getters.
  for (const key of ['retryable', 'retryAfter']) {
    const hint = tryToCopy(() => Object(thrown)[key])?.copy;
    if (hint !== undefined) details[key] = hint;
  }
  // Its name is all that tells one from another.
  if (thrown instanceof DOMException) details.name = thrown.name;
  for (const key of ['code', 'status'] as const) if (details[key] === brief[key]) delete details[key];
  return {
    ...brief,
    ...(path !== undefined && { path }),
    ...(typeof stack === 'string' && { stack }),
    ...(cause !== undefined && { cause }),
    ...(Object.keys(details).length > 0 && { details }),
  };
}

/** Where in its file an error of a template arose. It is worked out only for the history. */
export const sourcePositions = new WeakMap<object, () => object>();

/** For an error in a loop whose elements are not recorded: the one that it came from. */
export const failedElements = new WeakMap<object, { index: number; input: unknown }>();
