import type { StepDefinition } from '../workflow/definition.js';
import { didYouMean, likelyMeant } from '../workflow/nearest.js';
import type { ExecutionBindings, StepExecutor, WorkflowEngine, WorkflowExecutor } from '../workflow/types.js';
import type { CompiledWorkflow } from './compile-workflow.js';
import type { CompiledStep } from './compiler.js';
import { scopeOf } from './recorded.js';
import { executionBindings, type Journal } from './scope.js';
import { compileSequence } from './sequence.js';
import { workflowError } from './step-errors.js';

/** A compiled workflow as programs and custom executors see it. */
export function engineOf(workflow: CompiledWorkflow, journal?: Journal, path = ''): WorkflowEngine {
  const toExecutor = ({ definition, run }: CompiledStep): StepExecutor => {
    let executions = 0;
    return {
      getStepName: () => definition.name,
      getStep: () => definition.written,
      async execute(input, given) {
        const bindings = given?.outputs
          ? (given as ExecutionBindings)
          : executionBindings(workflow.bindings, input, given);
        // A custom executor may run a step more than once, and each execution needs a path of its own.
        const label = executions++ === 0 ? definition.name : `${definition.name}#${executions}`;
        return run(input, scopeOf(label, { bindings, siblings: bindings.outputs, journal, path }));
      },
    };
  };
  const executors = workflow.steps.map(toExecutor);
  return {
    getName: () => workflow.name as string,
    getBindings: () => workflow.bindings,
    getStepExecutors: () => executors,
    getStepExecutor(stepName) {
      const names = executors.map((executor) => executor.getStepName());
      const found = executors[names.indexOf(stepName)];
      if (!found)
        throw new Error(`${stepName} was not found.${didYouMean(likelyMeant(String(stepName), names))}`);
      return found;
    },
    execute: async (input, bindings) => workflow.run(input, bindings, journal, path),
  };
}

/** Gives each step the output of the one before it as its input. */
export const chainExecutor: WorkflowExecutor = {
  // Workflows that name this executor are compiled as a chain; this method serves executors that wrap it.
  async execute(engine, input, given) {
    const steps = engine.getStepExecutors().map(
      (executor): CompiledStep => ({
        definition: executor.getStep() as unknown as StepDefinition,
        callsHost: true,
        run: async (stepInput, { bindings }) => executor.execute(stepInput, bindings),
      }),
    );
    const bindings = executionBindings(engine.getBindings(), input, given);
    const runSteps = compileSequence(steps, true, (error, step) =>
      workflowError(error, engine.getName(), step),
    );
    return runSteps(input, { bindings, siblings: bindings.outputs, journal: undefined, path: '' });
  },
};
