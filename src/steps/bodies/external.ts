import type { WorkflowDefinition } from '../../workflow/definition.js';
import type { Compiler } from '../compiler.js';
import { type Action, HAS_GROUP } from '../state/action.js';
import { catching } from '../state/elements.js';
import type { Scope } from '../state/scope.js';
import { stepError } from '../state/step-errors.js';

/** Another workflow as a step. It gets the step's input and nothing else: its `$context` and `$outputs` are its own. */
export async function compileExternal(
  definition: WorkflowDefinition,
  name: string,
  compiler: Compiler,
): Promise<Action> {
  const workflow = await compiler.children.workflow(definition, { ...compiler, parent: compiler.bindings });
  const runWorkflow = (input: unknown, { frame }: Scope) => workflow.run(input, undefined, frame);
  const rethrow = (error: unknown) => {
    throw stepError(error, name);
  };
  return {
    traits: workflow.traits & ~HAS_GROUP,
    run: (input, scope) => catching(runWorkflow, input, scope, rethrow),
  };
}
