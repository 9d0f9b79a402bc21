import type { Body, StepDefinition } from '../../workflow/definition.js';
import { branchesOf, innerStepsOf } from '../../workflow/load/step-flow.js';
import { templatesOf } from '../model/template-sites.js';

function needOfBody(body: Body | undefined): string | undefined {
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
function stepsIn(step: StepDefinition | undefined): StepDefinition[] {
  if (!step) return [];
  const { body } = step;
  const inner = [...(body && 'steps' in body ? body.steps : innerStepsOf(body)), step.else, step.catch];
  return [step, ...inner.flatMap(stepsIn)];
}

const MAY_WRITE_CONTEXT = /\bsetContext\b|\$\s*\.\s*context\b/;

/** Whether a template of it, or of a step inside it, may write to `$context`. */
export const namesContext = (step: StepDefinition): boolean =>
  stepsIn(step)
    .flatMap(templatesOf)
    .some(({ template }) => MAY_WRITE_CONTEXT.test(template.text));

export const sleeps = ({ body }: StepDefinition) => body?.kind === 'sleep' || body?.kind === 'sleepUntil';

const holdsSleep = (step: StepDefinition): boolean =>
  stepsIn(step).some(
    (inner) =>
      sleeps(inner) || (inner.body?.kind === 'external' && inner.body.workflow.steps.some(holdsSleep)),
  );

export const runsSideBySide = ({ body, loopOverInput }: StepDefinition): boolean =>
  loopOverInput || body?.kind === 'parallel' || (body?.kind === 'foreach' && body.concurrency > 1);

/** Nothing waits here, so a timeout is never reached, and steps that run side by side end in another order. */
function dependsOnTime(step: StepDefinition): boolean {
  const isTimed = step.timeout !== undefined || (runsSideBySide(step) && namesContext(step));
  return isTimed && holdsSleep(step);
}

/** Why only a run can do it, if so. */
export const needOf = (step: StepDefinition): string | undefined =>
  needOfBody(step.body) ?? (dependsOnTime(step) ? 'depends on how long it waits' : undefined);

/** Whether it decides which steps come after it. */
export const steers = (step: StepDefinition): boolean =>
  step.body?.kind === 'goto' || step.onComplete === 'return' || branchesOf(step).some(steers);

/** The recording does not say which branch a step took, and so where that led. It does say whether it was caught. */
export const isRecallable = (step: StepDefinition): boolean =>
  !steers({ ...step, onComplete: undefined, catch: undefined });
