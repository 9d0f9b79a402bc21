import { compileCatch } from '../../steps/modifiers/catch.js';
import { type Scope, SKIPPED, type StepResult } from '../../steps/state/scope.js';
import { describedAs } from '../../steps/state/step-errors.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { StepExecutionError } from '../../workflow/errors.js';
import type { RunError } from '../../workflow/types.js';
import type { Knowledge } from './knowledge.js';
import type { Scene } from './scene.js';
import { isRecallable, namesContext, steers } from './step-facts.js';
import { Unknown } from './unknown.js';

type Setting = Pick<Scene, 'input' | 'scope' | 'compiler' | 'knowledge'>;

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
async function failAgain(
  step: StepDefinition,
  recorded: RunError,
  { input, scope, compiler, knowledge }: Setting,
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

/** For a step that the preview cannot run: ends as it did in the recorded run, or else gives an `Unknown`. */
export function standIn(step: StepDefinition, found: Unknown, setting: Setting) {
  const { scope, knowledge } = setting;
  const unknown = found.inStep(step.name, isRecallable(step));
  const { status, error } = knowledge.recordAt(scope) ?? {};
  const failure = status === 'failed' ? error : undefined;
  const recorded = recallResult(step, scope, knowledge);
  const onlyWaits = step.body?.kind === 'waitFor' || step.body?.kind === 'child';
  if (namesContext(step))
    knowledge.doubtContext(scope, recorded || failure ? `step "${step.name}"` : unknown);
  else if (!onlyWaits) knowledge.doubtContext(scope, `step "${step.name}"`);
  if (failure) return failAgain(step, failure, setting);
  if (!recorded && steers(step)) throw unknown;
  return recorded ?? { output: unknown };
}
