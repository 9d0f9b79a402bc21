import type { StepDefinition } from '../workflow/definition.js';
import { StepExitAction } from '../workflow/types.js';
import { compileStep } from './compile-step.js';
import type { CompiledStep, Compiler } from './compiler.js';
import { settle } from './elements.js';
import { childScope } from './place.js';
import { HAS_GROUP, isolate, type RunStep, SKIPPED } from './scope.js';
import { parentError } from './step-errors.js';
import { Interruption } from './stop.js';

/** A step inside a `parallel`, `switch`, `foreach` or `repeat` called `owner`. It takes the owner's scope. */
export async function compileInnerStep(
  definition: StepDefinition,
  owner: string,
  compiler: Compiler,
): Promise<CompiledStep> {
  const step = await compileStep(definition, compiler);
  const { name, onError } = definition;
  const recover = (error: unknown) => {
    if (onError === StepExitAction.Continue && !(error instanceof Interruption)) return SKIPPED;
    throw parentError(error, owner, name);
  };
  const run: RunStep = (input, scope) =>
    settle(
      step.run,
      input,
      childScope(step.traits & HAS_GROUP ? isolate(scope, compiler.groups) : scope, name),
      recover,
    );
  return { ...step, run };
}
