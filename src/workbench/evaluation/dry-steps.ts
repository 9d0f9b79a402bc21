import { compileSequence } from '../../steps/bodies/sequence.js';
import { compileStep } from '../../steps/compile-step.js';
import type { ChildCompilers, CompiledStep, CompiledWorkflow, Compiler } from '../../steps/compiler.js';
import { withSchemas } from '../../steps/modifiers/schemas.js';
import { Interruption } from '../../steps/state/cancellation.js';
import { catching } from '../../steps/state/elements.js';
import { childScope } from '../../steps/state/frame.js';
import { executionBindings, HAS_GROUP, NEEDS_FRAME, type RunStep, SKIPPED } from '../../steps/state/scope.js';
import { workflowError } from '../../steps/state/step-errors.js';
import { after } from '../../templates/eventual.js';
import { messageOf } from '../../values/dictionary.js';
import type { SchemaCheck, Schemas, StepDefinition } from '../../workflow/definition.js';
import { resolveWorkflowBindings } from '../../workflow/resolve-bindings.js';
import { templatesOf } from '../model/template-sites.js';
import type { Knowledge } from './knowledge.js';
import { ANSWER_MS } from './questions.js';
import { recallResult, standIn } from './recall.js';
import { needOf, sleeps } from './step-facts.js';
import { findUnknown, Unknown } from './unknown.js';

const TRAITS = NEEDS_FRAME | HAS_GROUP;

/** A schema can have a pattern, so in the page none is checked. */
export function drySchemas({ inputSchema, outputSchema }: Schemas, { isInPage }: Knowledge): Schemas {
  const ofKnown = (check: SchemaCheck | undefined): SchemaCheck | undefined =>
    check && !isInPage ? (value) => (findUnknown(value) ? undefined : check(value)) : undefined;
  return { inputSchema: ofKnown(inputSchema), outputSchema: ofKnown(outputSchema) };
}

/** The step without its condition, and without all that waits or only matters to a run. */
function withoutWaits(step: StepDefinition, knowledge: Knowledge): StepDefinition {
  return {
    ...step,
    ...drySchemas(step, knowledge),
    body: sleeps(step) ? { kind: 'identity' } : step.body,
    condition: undefined,
    else: undefined,
    onError: undefined,
    retry: step.retry && { ...step.retry, delay: 0, maxDelay: 0 },
    timeout: undefined,
    defaults: {},
    compensate: undefined,
    debug: false,
  };
}

/** The runner's own step, behind a check that it needs nothing unknown. */
async function compileChecked(
  step: StepDefinition,
  compiler: Compiler,
  knowledge: Knowledge,
): Promise<RunStep> {
  const dry = withoutWaits(step, knowledge);
  const uses = templatesOf(dry);
  const need = needOf(step);
  const obstacle = need
    ? new Unknown(need)
    : uses.map((use) => knowledge.refusalOf(use, compiler)).find(Boolean);
  if (obstacle)
    return () => {
      throw obstacle;
    };
  const checks = uses.map((use) => knowledge.compileCheck(use, compiler));
  const { run } = await compileStep(dry, compiler);
  const loops = dry.loopOverInput || dry.body?.kind === 'foreach' || dry.body?.kind === 'batches';
  return (input, scope) => {
    const unknown = loops && findUnknown(input);
    if (unknown) throw unknown;
    for (const check of checks) check(input, scope);
    return run(input, scope);
  };
}

async function compileBranches(
  step: StepDefinition,
  compiler: Compiler,
  knowledge: Knowledge,
): Promise<RunStep> {
  const run = await compileChecked(step, compiler, knowledge);
  if (!step.condition) return run;
  const test = knowledge.compile({ template: step.condition, stage: 'given', isCondition: true }, compiler);
  const other = step.else && (await compiler.children.step(step.else, compiler));
  const otherwise: RunStep = (input, scope) =>
    other ? other.run(input, childScope(scope, other.definition.name)) : SKIPPED;
  const choose: RunStep = (input, scope) =>
    after(test(input, scope), (holds) => (holds ? run : otherwise)(input, scope));
  // The runner's `catch` is inside this condition, and so would miss these failures.
  return (input, scope) =>
    catching(choose, input, scope, (error) => {
      throw step.catch && !(error instanceof Interruption)
        ? new Unknown(`fails: ${messageOf(error)}`)
        : error;
    });
}

/** Compiles steps that call nothing and never wait. One that would have to gives what was recorded, or an `Unknown`. */
export function dryCompilers(knowledge: Knowledge): ChildCompilers {
  const deadline = performance.now() + ANSWER_MS;
  const passes = new WeakSet<StepDefinition>();

  const children: ChildCompilers = {
    async step(definition, compiler) {
      const { body } = definition;
      if (body?.kind === 'repeat') passes.add(body.step);
      const attempt = await compileBranches(definition, compiler, knowledge);
      const run: RunStep = (input, scope) => {
        if (performance.now() > deadline) throw new Interruption('The steps before this one take too long');
        const ended = catching(attempt, input, scope, (thrown) => {
          if (thrown instanceof Unknown)
            return standIn(definition, thrown, { input, scope, compiler, knowledge });
          throw thrown;
        });
        return after(ended, (result) => {
          const unknown = findUnknown(result.output);
          const recorded = unknown && recallResult(definition, scope, knowledge);
          // The test of a `repeat` is about to read it.
          if (unknown && !recorded && passes.has(definition)) throw unknown;
          return recorded ?? result;
        });
      };
      return { definition, run, traits: TRAITS };
    },
    async steps(definitions, compiler) {
      const steps: CompiledStep[] = [];
      for (const definition of definitions) steps.push(await children.step(definition, compiler));
      return steps;
    },
    async workflow(definition, environment) {
      const { name, file, templateType, isChained } = definition;
      const bindings = await resolveWorkflowBindings(definition, environment);
      const compiler = { ...environment, children, file, templateType, bindings, groups: [] };
      const steps = await children.steps(definition.steps, compiler);
      const body = compileSequence(steps, isChained, compiler.limits, (error, at) =>
        workflowError(error, name, at),
      );
      const runSteps = withSchemas(body, drySchemas(definition, knowledge)).run;
      const run: CompiledWorkflow['run'] = (input, _given, frame) => {
        const own = executionBindings(bindings, input);
        return runSteps(input, { bindings: own, siblings: own.outputs, frame });
      };
      return { name, file, bindings, steps, traits: TRAITS, needs: environment.needs, runs: undefined, run };
    },
  };
  return children;
}
