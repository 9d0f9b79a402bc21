import type { Compiler } from '../../steps/compiler.js';
import { compileCatch } from '../../steps/modifiers/catch.js';
import { type Scope, SKIPPED, type StepResult } from '../../steps/state/scope.js';
import { describedAs } from '../../steps/state/step-errors.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { StepExecutionError } from '../../workflow/errors.js';
import { branchesOf } from '../../workflow/load/step-flow.js';
import type { RunError } from '../../workflow/types.js';
import type { Knowledge } from './knowledge.js';
import { Unknown } from './unknown.js';

/** Whether it decides which steps come after it. */
export const steers = (step: StepDefinition): boolean =>
  step.body?.kind === 'goto' || step.onComplete === 'return' || branchesOf(step).some(steers);

/** The recording does not say which branch a step took, and so where that led. It does say whether it was caught. */
export const isRecallable = (step: StepDefinition): boolean =>
  !steers({ ...step, onComplete: undefined, catch: undefined });

/** What the step gave in the recorded run, unless it failed there. */
export function recallResult(
  step: StepDefinition,
  scope: Scope,
  knowledge: Knowledge,
): StepResult | undefined {
  const { status, output } = knowledge.recordAt(scope) ?? {};
  const isUsable = status === 'completed' && isRecallable(step);
  if (!isUsable && status !== 'skipped') return undefined;
  knowledge.recalled.add(step.name);
  return isUsable ? { output } : SKIPPED;
}

/** Fails as the step did in the recorded run. Its `catch` is the one that is written now. */
export async function failAgain(
  step: StepDefinition,
  recorded: RunError,
  {
    input,
    scope,
    compiler,
    knowledge,
  }: { input: unknown; scope: Scope; compiler: Compiler; knowledge: Knowledge },
): Promise<StepResult> {
  const { name: stepName, inputTemplate: template, mappings: mayBeMappings } = step;
  const { message, status, childStepName } = recorded;
  const failure = new StepExecutionError(message, status, { stepName, childStepName });
  describedAs.set(failure, recorded);
  knowledge.recalled.add(`the error of ${stepName}`);
  if (!step.catch) throw failure;
  let given = input;
  try {
    if (template)
      given = await knowledge.compile({ template, mayBeMappings, stage: 'given' }, compiler)(input, scope);
  } catch (thrown) {
    // Where the template itself fails, a run's `catch` gets the step's own input too.
    if (thrown instanceof Unknown) given = thrown.inStep(stepName);
  }
  return (await compileCatch(step.catch, stepName, compiler)).handle(failure, given, scope);
}
