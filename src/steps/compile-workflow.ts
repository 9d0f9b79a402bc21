import type { Eventual } from '../templates/eventual.js';
import type { Dictionary } from '../templates/values.js';
import type { WorkflowDefinition } from '../workflow/definition.js';
import { resolveWorkflowBindings } from '../workflow/resolve-bindings.js';
import type { WorkflowEngine, WorkflowExecutor, WorkflowOutput } from '../workflow/types.js';
import { compileSteps } from './compile-step.js';
import { type CompiledStep, type Compiler, namedBinding } from './compiler.js';
import { chainExecutor, engineOf } from './executors.js';
import { executionBindings, type Journal } from './scope.js';
import { compileSequence } from './sequence.js';
import { workflowError } from './step-errors.js';

export interface CompiledWorkflow {
  name: string | undefined;
  /** Its path in the registry. */
  file: string;
  bindings: Dictionary;
  steps: CompiledStep[];
  callsHost: boolean;
  /** Fails only with a `WorkflowExecutionError`. `path` is that of the step which includes this workflow. */
  run(
    input: unknown,
    given: Dictionary | undefined,
    journal: Journal | undefined,
    path: string,
  ): Eventual<WorkflowOutput>;
}

type Environment = Omit<Compiler, 'templateType' | 'bindings' | 'groups'>;

export async function compileWorkflow(
  definition: WorkflowDefinition,
  environment: Environment,
): Promise<CompiledWorkflow> {
  const { name, file, templateType } = definition;
  const bindings = await resolveWorkflowBindings(definition, environment);
  const compiler = { ...environment, templateType, bindings, groups: [] };
  const steps = await compileSteps(definition.steps, compiler);
  const executor = definition.executor
    ? namedBinding<WorkflowExecutor>(definition.executor, compiler, 'Workflow executor not found', 'execute')
    : environment.options.executor;

  if (executor && executor !== chainExecutor) {
    const workflow: CompiledWorkflow = {
      name,
      file,
      bindings,
      steps,
      callsHost: true,
      run: (input, given, journal, path) =>
        delegate(executor, engineOf(workflow, journal, path), input, given, journal),
    };
    return workflow;
  }
  const runSteps = compileSequence(steps, executor === chainExecutor, (error, step) =>
    workflowError(error, name, step),
  );
  // With these keys in place, each execution's copy has its final shape from the start.
  const blank = executionBindings(bindings, undefined);
  return {
    name,
    file,
    bindings,
    steps,
    callsHost: steps.some((step) => step.callsHost),
    run(input, given, journal, path) {
      const own = executionBindings(blank, input, given);
      return runSteps(input, { bindings: own, siblings: own.outputs, journal, path });
    },
  };
}

async function delegate(
  executor: WorkflowExecutor,
  engine: WorkflowEngine,
  input: unknown,
  given: Dictionary | undefined,
  journal: Journal | undefined,
): Promise<WorkflowOutput> {
  try {
    await journal?.commit();
    return (await executor.execute(engine, input, given)) ?? {};
  } catch (error) {
    throw workflowError(error, engine.getName());
  }
}
