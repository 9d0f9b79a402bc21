import { resolveLimits } from '../templates/limits.js';
import type { StepDefinition } from '../workflow/definition.js';
import { suggestionFor } from '../workflow/problems/nearest.js';
import type { ExecutionBindings, StepExecutor, WorkflowEngine, WorkflowExecutor } from '../workflow/types.js';
import { compileSequence } from './bodies/sequence.js';
import type { CompiledStep, CompiledWorkflow } from './compiler.js';
import { type Action, NEEDS_FRAME, traitsOf } from './state/action.js';
import { attemptPath, childScope, frameInMemory, frameOf } from './state/frame.js';
import { executionBindings, type RunStep, type StepFrame } from './state/scope.js';
import { workflowError } from './state/step-errors.js';
import { HOST_CODE } from './state/work.js';

type Steps = Pick<CompiledWorkflow, 'name' | 'file' | 'bindings' | 'steps'>;

/** A compiled workflow as programs and custom executors see it. */
export function engineOf(
  workflow: Steps,
  execute: WorkflowEngine['execute'],
  frame?: StepFrame,
): WorkflowEngine {
  const contexts = new WeakSet<object>();
  const toExecutor = ({ definition, run, traits }: CompiledStep): StepExecutor => {
    const { name } = definition;
    let visits = 0;
    return {
      getStepName: () => name,
      getStep: () => definition.written,
      async execute(input, given) {
        const bindings = given?.outputs
          ? (given as ExecutionBindings)
          : executionBindings(workflow.bindings, input, given);
        // The executor makes the context itself, so the journal meets it only here.
        if (frame?.journal && given?.context && !contexts.has(given.context)) {
          contexts.add(frame.journal.openContext(attemptPath(frame), given.context));
        }
        const scope = {
          bindings,
          siblings: bindings.outputs,
          frame: frame ?? (traits & NEEDS_FRAME ? frameInMemory(workflow.file) : undefined),
        };
        // A custom executor may run a step more than once, and each execution needs a path of its own.
        return run(input, childScope(scope, name, ++visits));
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
      if (!found) throw new Error(`${stepName} was not found.${suggestionFor(String(stepName), names)}`);
      return found;
    },
    execute,
  };
}

/** Leaves the order of the steps to a custom executor. A replay calls it again, and its steps answer from the past. */
export function delegateTo(executor: WorkflowExecutor, workflow: Steps): Action {
  const run: RunStep = async (input, scope) => {
    const frame = frameOf(scope);
    const { outputs, context, setContext, originalInput, ...all } = scope.bindings;
    const given = Object.fromEntries(
      Object.entries(all).filter(([key, value]) => value !== workflow.bindings[key]),
    );
    const engine: WorkflowEngine = engineOf(workflow, (...args) => executor.execute(engine, ...args), frame);
    if (!frame.cancellation.reason) await frame.journal?.beforeWork(frame, true);
    return (await executor.execute(engine, input, given)) ?? {};
  };
  return { run, traits: traitsOf(...workflow.steps) | HOST_CODE };
}

/** Gives each step the output of the one before it as its input. */
export const chainExecutor: WorkflowExecutor = {
  // Workflows that name this executor are compiled as a chain; this method serves executors that wrap it.
  async execute(engine, input, given) {
    const steps = engine.getStepExecutors().map(
      (executor): CompiledStep => ({
        definition: { ...executor.getStep(), else: undefined } as unknown as StepDefinition,
        traits: HOST_CODE,
        run: async (stepInput, { bindings }) => executor.execute(stepInput, bindings),
      }),
    );
    const bindings = executionBindings(engine.getBindings(), input, given);
    const blame = (error: unknown, step: string) => workflowError(error, engine.getName(), step);
    const { run } = compileSequence(steps, true, resolveLimits(undefined), blame);
    return run(input, { bindings, siblings: bindings.outputs, frame: undefined });
  },
};
