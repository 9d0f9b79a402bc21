// biome-ignore-all lint/suspicious/noExplicitAny: without a schema, a step takes anything
import { writers } from './assembly.js';
import { validated } from './step-context.js';
import type { Step, StepContext, StepOptions } from './types.js';

/** A typed step for `createWorkflow`. */
export function createStep<
  const Id extends string,
  In = any,
  Parsed = In,
  Returned = unknown,
  Out = Returned,
>(options: StepOptions<Id, In, Parsed, Returned, Out>): Step<Id, In, Out> {
  const { id, execute, compensate, inputSchema, outputSchema, ...policies } = options;
  if (typeof id !== 'string' || typeof execute !== 'function')
    throw new TypeError('A step needs an id and an execute function');
  const parsed = async (context: StepContext) =>
    Object.assign(context, { inputData: await validated(inputSchema, context.inputData, 'input') });
  const step = { id };
  writers.set(step, (assembly, name) => {
    const run = async (context: StepContext) =>
      validated(outputSchema, await execute(await parsed(context)), 'output');
    // In a parallel or a loop, a step's own output stands where its name does, not where its id leads.
    assembly.places.set(`.${name}`, [name]);
    const undo = async (context: StepContext) =>
      compensate?.(Object.assign(await parsed(context), { output: context.getStepResult<Out>(`.${name}`) }));
    return {
      ...policies,
      ...assembly.functionStep(name, run),
      ...(compensate && { compensate: assembly.functionStep(`${name}_undo`, undo) }),
    };
  });
  return step;
}
