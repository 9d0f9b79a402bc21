import { after, type Eventual } from '../templates/eventual.js';
import type { WorkflowDefinition } from '../workflow/definition.js';
import { WorkflowExecutionError } from '../workflow/errors.js';
import { checksPart } from '../workflow/load/checks.part.js';
import { resolveWorkflowBindings } from '../workflow/resolve-bindings.js';
import type { WorkflowExecutor } from '../workflow/types.js';
import { compileSequence } from './bodies/sequence.js';
import { compileRuns } from './compile-runs.js';
import { compileStep, compileSteps } from './compile-step.js';
import {
  type ChildCompilers,
  type CompiledStep,
  type CompiledWorkflow,
  type Environment,
  withBinding,
} from './compiler.js';
import { chainExecutor, delegateTo } from './executors.js';
import { runFailureHandler, undoAll } from './modifiers/compensate.js';
import { withSchemas } from './modifiers/schemas.js';
import { type Action, COMPENSATES, HAS_EFFECTS, NEEDS_FRAME, traitsOf } from './state/action.js';
import { Interruption } from './state/cancellation.js';
import { catching } from './state/elements.js';
import { attemptPath, frameInMemory, frameOf } from './state/frame.js';
import {
  executionBindings,
  type RunStep,
  type Scope,
  type StepFrame,
  type StepResult,
} from './state/scope.js';
import { describeFailure, workflowError } from './state/step-errors.js';

const COMPILERS: ChildCompilers = { step: compileStep, steps: compileSteps, workflow: compileWorkflow };

/** A run that is paused or cancelled during its last step does not complete. */
function conclude(result: StepResult, { run, cancellation }: StepFrame): Eventual<StepResult> {
  return after(run.supervisor.whilePaused(cancellation), () => {
    cancellation.throwIfAborted();
    return result;
  });
}

/** Compensates, if this is the whole run and not a step of it, and then runs `onFailure`. */
async function unwind(
  thrown: unknown,
  scope: Scope,
  onFailure: CompiledStep | undefined,
  inParallel: boolean,
): Promise<never> {
  const { run, path, cancellation } = frameOf(scope);
  const { isRoot } = path;
  const error = describeFailure(thrown);
  const compensations = isRoot && run.mayCompensate() ? run.saga.take(path) : [];
  const handler = thrown instanceof Interruption ? undefined : onFailure;
  if (isRoot && (handler || compensations.length > 0)) run.supervisor.compensating(describeFailure(thrown));
  await undoAll(compensations, error, inParallel);
  if (handler) await runFailureHandler(handler, scope.bindings.originalInput, scope, error, cancellation);
  throw thrown;
}

export async function compileWorkflow(
  definition: WorkflowDefinition,
  environment: Environment,
): Promise<CompiledWorkflow> {
  const { name, file, templateType } = definition;
  const bindings = await resolveWorkflowBindings(definition, environment);
  const compensation = definition.compensation ?? environment.compensation;
  const { children = COMPILERS } = environment;
  const references = new Map();
  const compiler = {
    ...environment,
    compensation,
    children,
    references,
    file,
    templateType,
    bindings,
    groups: [],
  };
  const steps = await children.steps(definition.steps, compiler);
  const onFailure = definition.onFailure && (await children.step(definition.onFailure, compiler, true));
  checksPart?.checkOutputReferences(definition, references);

  const compileWith = (executor: WorkflowExecutor | undefined): Action => {
    if (executor && executor !== chainExecutor) return delegateTo(executor, { name, file, bindings, steps });
    const isChained = definition.isChained || executor === chainExecutor;
    const blame = (error: unknown, step: string) => workflowError(error, name, step);
    return compileSequence(steps, isChained, compiler.limits, blame, true);
  };
  const body = definition.executor
    ? withBinding(
        definition.executor,
        compiler,
        { complaint: 'Workflow executor not found', method: 'execute' },
        compileWith,
      )
    : compileWith(environment.options.executor);
  const runSteps = withSchemas(body, definition).run;
  const runBody: RunStep = (input, scope) => {
    const result = runSteps(input, scope);
    return scope.frame?.journal && scope.frame.path.isRoot
      ? after(result, (settled) => conclude(settled, frameOf(scope)))
      : result;
  };
  const traits = traitsOf(body, onFailure) | (onFailure ? HAS_EFFECTS | NEEDS_FRAME : 0);

  const fail = (thrown: unknown, scope: Scope) => {
    const error = thrown instanceof WorkflowExecutionError ? thrown : workflowError(thrown, name);
    if (onFailure || traits & COMPENSATES)
      return unwind(error, scope, onFailure, compensation === 'parallel');
    throw error;
  };
  // A list of steps makes its own errors, and to catch and throw one again is slow.
  const isSequenceAlone = runSteps === body.run && !definition.executor && !environment.options.executor;
  // With these keys in place, each execution's copy has its final shape from the start. An object that
  // has grown key by key is a hash table, which is slow to copy.
  const blank = Object.fromEntries(Object.entries(executionBindings(bindings, undefined)));
  const run: CompiledWorkflow['run'] = (input, given, outer) => {
    const frame = outer ?? (traits & NEEDS_FRAME ? frameInMemory(file) : undefined);
    const own = executionBindings(blank, input, given, frame?.journal?.openContext(attemptPath(frame)));
    const scope = { bindings: own, siblings: own.outputs, frame };
    if (!frame && isSequenceAlone) return runSteps(input, scope);
    return catching(runBody, input, scope, (thrown) => fail(thrown, scope));
  };
  const runs = definition.runs && compileRuns(definition.runs, compiler);
  return { name, file, bindings, steps, traits, needs: environment.needs, runs, run };
}
