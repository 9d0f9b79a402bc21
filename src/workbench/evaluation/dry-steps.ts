import { compileStep } from '../../steps/compile-step.js';
import type { CompiledStep, Compiler } from '../../steps/compiler.js';
import { catchable, compileCatch } from '../../steps/modifiers/catch.js';
import { Interruption } from '../../steps/state/cancellation.js';
import { catching } from '../../steps/state/elements.js';
import { type RunStep, type Scope, SKIPPED, type StepResult } from '../../steps/state/scope.js';
import { describedAs } from '../../steps/state/step-errors.js';
import { after } from '../../templates/eventual.js';
import type { SchemaCheck, Schemas, StepDefinition } from '../../workflow/definition.js';
import { StepExecutionError } from '../../workflow/errors.js';
import type { RunError } from '../../workflow/types.js';
import { asTemplate, type DryRun } from './dry-run.js';
import { canReuseOutput, decidesNextStep, sleeps, whyOnlyInRun } from './step-facts.js';
import { findUnknown, Unknown } from './unknown.js';

/** Schemas that pass a value with unknown parts. A schema can have a pattern, so in the page none is checked. */
export function drySchemas({ inputSchema, outputSchema }: Schemas, { isInPage }: DryRun): Schemas {
  const ofKnown = (check: SchemaCheck | undefined): SchemaCheck | undefined =>
    check && !isInPage ? (value) => (findUnknown(value) ? undefined : check(value)) : undefined;
  return { inputSchema: ofKnown(inputSchema), outputSchema: ofKnown(outputSchema) };
}

/** The step without what times it, pauses it, undoes it or logs it. */
export const withoutRunOptions = (step: StepDefinition): StepDefinition => ({
  ...step,
  onError: undefined,
  timeout: undefined,
  defaults: {},
  compensate: undefined,
  debug: false,
});

/** With `obstacle`, the step still tests its condition, but throws that instead of doing its work. */
function dryDefinition(step: StepDefinition, obstacle: string | undefined, dryRun: DryRun): StepDefinition {
  const dry = { ...withoutRunOptions(step), ...drySchemas(step, dryRun) };
  if (!obstacle) return sleeps(step) ? { ...dry, body: { kind: 'identity' } } : dry;
  const template = asTemplate(() => {
    throw new Unknown(obstacle);
  }, step.field);
  const body = { kind: 'template', template } as const;
  return { ...dry, body, inputTemplate: undefined, inputSchema: undefined, loopOverInput: false };
}

/** Compiles a step that calls nothing and never waits. If it would have to, it ends as it did in the recorded run, or gives an `Unknown`. */
export async function compileDryStep(
  step: StepDefinition,
  compiler: Compiler,
  dryRun: DryRun,
): Promise<CompiledStep> {
  const { name, body, inputTemplate, mappings } = step;
  const writesContext = dryRun.mayWriteContext(step, compiler);
  const dry = dryDefinition(step, whyOnlyInRun(step, writesContext), dryRun);
  const { run: runStep, traits } = await compileStep(dry, compiler);
  const loops = dry.loopOverInput || dry.body?.kind === 'foreach' || dry.body?.kind === 'batches';

  const recallResult = (scope: Scope): StepResult | undefined => {
    const { status, output } = dryRun.recordAt(scope) ?? {};
    const isUsable = status === 'completed' && canReuseOutput(step);
    if (!isUsable && status !== 'skipped') return undefined;
    dryRun.recalled.add(name);
    return isUsable ? { output } : SKIPPED;
  };

  /** The error is the recorded one, but the `catch` is the one that is written now. */
  const failAsRecorded = async (recorded: RunError, input: unknown, scope: Scope) => {
    const { message, status, childStepName } = recorded;
    const failure = new StepExecutionError(message, status, { stepName: name, childStepName });
    describedAs.set(failure, recorded);
    dryRun.recalled.add(`the error of ${name}`);
    if (!step.catch) throw failure;
    const prepare =
      inputTemplate && dryRun.compile({ template: inputTemplate, mayBeMappings: mappings }, compiler);
    // Where `inputTemplate` itself fails, a run's `catch` gets the step's own input too.
    const recover = (thrown: unknown) => (thrown instanceof Unknown ? thrown.inStep(name) : input);
    const given = prepare ? await catching(prepare, input, scope, recover) : input;
    const { handle } = await compileCatch(step.catch, name, compiler);
    return catchable((value, own) => handle(failure, value, own))(given, scope);
  };

  const endWithoutRunning = (unknown: Unknown, input: unknown, scope: Scope) => {
    const { status, error } = dryRun.recordAt(scope) ?? {};
    const failure = status === 'failed' ? error : undefined;
    const recorded = recallResult(scope);
    // The user's code can write to `$context`, but a signal or a child run cannot.
    if (writesContext || (body?.kind !== 'waitFor' && body?.kind !== 'child'))
      dryRun.markContextIncomplete(
        scope,
        writesContext && !recorded && !failure ? unknown : `step "${name}"`,
      );
    if (failure) return failAsRecorded(failure, input, scope);
    // It may jump or return, so which step comes next is unknown too.
    if (!recorded && decidesNextStep(step)) throw unknown;
    return recorded ?? { output: unknown };
  };

  const attempt: RunStep = (input, scope) => {
    // A loop would take an unknown list for no list, and fail.
    const unknown = loops && findUnknown(input);
    if (unknown) throw unknown;
    return runStep(input, scope);
  };

  const run: RunStep = (input, scope) => {
    if (performance.now() > dryRun.deadline)
      throw new Interruption('The steps before this one take too long');
    const ended = catching(attempt, input, scope, (thrown) => {
      if (!(thrown instanceof Unknown)) throw thrown;
      return endWithoutRunning(thrown.inStep(name, canReuseOutput(step)), input, scope);
    });
    return after(ended, (result) => (findUnknown(result.output) && recallResult(scope)) || result);
  };
  return { definition: step, run, traits };
}
