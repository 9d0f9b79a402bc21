import type { Body, StepDefinition } from '../../workflow/definition.js';
import { branchesOf, innerStepsOf } from '../../workflow/load/step-flow.js';

/** What the body does that a preview must not do, as the end of a sentence about its step. */
function hostWorkOf(body: Body | undefined): string | undefined {
  switch (body?.kind) {
    case 'function':
      return `calls your function "${body.function.name}"`;
    case 'custom':
      return `calls your ${body.role} "${body.binding.name}"`;
    case 'batchExecutor':
      return `calls your executor "${body.executor.name}"`;
    case 'external':
      return body.workflow.executor && `calls your executor "${body.workflow.executor.name}"`;
    case 'waitFor':
      return `waits for the signal "${body.request.signal}"`;
    case 'child':
      return `starts ${body.workflow} as a child`;
    default:
      return body ? undefined : 'is invalid';
  }
}

/** The step, and all inside it. */
export function stepsIn(step: StepDefinition | undefined): StepDefinition[] {
  if (!step) return [];
  const { body } = step;
  const inner = [...(body && 'steps' in body ? body.steps : innerStepsOf(body)), step.else, step.catch];
  return [step, ...inner.flatMap(stepsIn)];
}

export const sleeps = ({ body }: StepDefinition) => body?.kind === 'sleep' || body?.kind === 'sleepUntil';

const holdsSleep = (step: StepDefinition): boolean =>
  stepsIn(step).some(
    (inner) =>
      sleeps(inner) || (inner.body?.kind === 'external' && inner.body.workflow.steps.some(holdsSleep)),
  );

export const runsSideBySide = ({ body, loopOverInput }: StepDefinition): boolean =>
  loopOverInput || body?.kind === 'parallel' || (body?.kind === 'foreach' && body.concurrency > 1);

/** Why a preview cannot run the step, if it cannot. */
export function whyOnlyInRun(step: StepDefinition, writesContext: boolean): string | undefined {
  // A preview skips sleeps, so no timeout is reached, and steps that run side by side end in another order.
  const isTimed = step.timeout !== undefined || (runsSideBySide(step) && writesContext);
  return hostWorkOf(step.body) ?? (isTimed && holdsSleep(step) ? 'depends on how long it waits' : undefined);
}

/** Whether the step, or a branch of it, can jump or end its list. */
export const decidesNextStep = (step: StepDefinition): boolean =>
  step.body?.kind === 'goto' || step.onComplete === 'return' || branchesOf(step).some(decidesNextStep);

/**
 * Whether the step's output in a recorded run is enough to go on from. It is not if a branch can jump or return, since the
 * record does not say which branch was taken. It does say whether `catch` was.
 */
export const canReuseOutput = (step: StepDefinition): boolean =>
  !decidesNextStep({ ...step, onComplete: undefined, catch: undefined });
