import { after } from '../../templates/eventual.js';
import type { Schemas } from '../../workflow/definition.js';
import { codedError } from '../../workflow/statuses.js';
import type { Action } from '../state/action.js';
import type { RunStep } from '../state/scope.js';

/** `inputSchema` and `outputSchema`, of a step or a workflow. */
export function withSchemas(step: Action, { inputSchema, outputSchema }: Schemas): Action {
  if (!inputSchema && !outputSchema) return step;
  const run: RunStep = (input, scope) => {
    // An input that has passed may have been changed in place since.
    const mismatch = scope.frame?.journal?.hadProgressed(scope.frame) ? undefined : inputSchema?.(input);
    if (mismatch) throw codedError(`The input does not fit inputSchema. ${mismatch}`, 'INVALID_INPUT', 400);
    return after(step.run(input, scope), (result) => {
      const fault = result.skipped ? undefined : outputSchema?.(result.output);
      if (fault) throw codedError(`The output does not fit outputSchema. ${fault}`, 'INVALID_OUTPUT');
      return result;
    });
  };
  return { run, traits: step.traits };
}
