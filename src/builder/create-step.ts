// biome-ignore-all lint/suspicious/noExplicitAny: without a schema, a step takes anything
import { wrapping } from '../workflow/code-marks.js';
import type { ExecutionBindings } from '../workflow/types.js';
import { writers } from './assembly.js';
import { checkId, withSuffix } from './names.js';
import { validated } from './schemas.js';
import { outputsIn } from './step-context.js';
import type { Given, Literal, StandardSchema, Step, StepContext, StepOptions } from './types.js';

const UNDO = withSuffix('', 'undo');

/** A typed step for `createWorkflow`. Its output is what `outputSchema` gives back, or else what `execute` returns. */
export function createStep<
  const Id extends string,
  In = any,
  Parsed = In,
  OutSchema extends StandardSchema | undefined = undefined,
  Returned extends Literal = never,
  State = any,
>(
  options: StepOptions<Id, In, Parsed, OutSchema, Returned, State>,
): Step<Id, In, Given<OutSchema, Returned>> {
  const { inputSchema, outputSchema, stateSchema, ...rest } = options;
  const { id, execute, catch: recover, compensate, retry, ...policies } = rest;
  checkId(id);
  if (typeof execute !== 'function') throw new TypeError(`The step "${id}" needs an execute function`);
  const parsed = async (context: StepContext) =>
    Object.assign(context, {
      inputData: await validated(inputSchema, context.inputData, 'input'),
    }) as StepContext;
  const run = async (context: StepContext) =>
    validated(outputSchema, await execute(await parsed(context)), 'output');
  const handle = async (context: StepContext) =>
    validated(outputSchema, await recover?.(context as never), 'output');
  const undoing = {};
  const step = { id };
  writers.set(step, (assembly, name) => {
    const undo = async (context: StepContext, bindings: ExecutionBindings) => {
      const output: any = outputsIn(assembly.groups, bindings)[context.step.slice(0, -UNDO.length)];
      return compensate?.(Object.assign(await parsed(context), { output }));
    };
    return {
      ...policies,
      ...(retry && { retry: assembly.retry(retry, id) }),
      ...assembly.functionStep(id, wrapping(execute, run), step, stateSchema),
      ...(recover && {
        catch: assembly.functionStep(`${id}/catch`, wrapping(recover, handle), handle, stateSchema),
      }),
      ...(compensate && {
        compensate: {
          name: name + UNDO,
          ...assembly.functionStep(`${id}/undo`, wrapping(compensate, undo), undoing, stateSchema),
        },
      }),
    };
  });
  return step;
}
