import type { StepDefinition } from '../../workflow/definition.js';
import { StepExitAction } from '../../workflow/types.js';
import type { CompiledStep, Compiler } from '../compiler.js';
import { HAS_GROUP } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { catching } from '../state/elements.js';
import { childScope } from '../state/frame.js';
import { isolate, type RunStep, SKIPPED } from '../state/scope.js';
import { parentError } from '../state/step-errors.js';

/** A step inside a `parallel`, `switch`, `foreach` or `repeat` called `owner`. It takes the owner's scope. */
export async function compileInnerStep(
  definition: StepDefinition,
  owner: string,
  compiler: Compiler,
): Promise<CompiledStep> {
  const step = await compiler.children.step(definition, compiler);
  const { name, onError } = definition;
  const recover = (error: unknown) => {
    if (onError === StepExitAction.Continue && !(error instanceof Interruption)) return SKIPPED;
    throw parentError(error, owner, name);
  };
  const run: RunStep = (input, scope) =>
    catching(
      step.run,
      input,
      childScope(step.traits & HAS_GROUP ? isolate(scope, compiler.groups) : scope, name),
      recover,
    );
  return { ...step, run };
}
