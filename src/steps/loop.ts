import { after } from '../templates/eventual.js';
import type { StepDefinition } from '../workflow/definition.js';
import { StepExecutionError } from '../workflow/errors.js';
import type { StepOutput } from '../workflow/types.js';
import type { Compiler } from './compiler.js';
import { withCondition } from './condition.js';
import { settle, startAll } from './elements.js';
import { announced, recorded } from './recorded.js';
import type { Action, RunStep, Scope } from './scope.js';
import { stepError } from './step-errors.js';

/** Elements run side by side, so each needs a `$outputs` of its own to write a group's outputs to. */
function isolate(scope: Scope, groups: string[]): Scope {
  const outputs = { ...scope.bindings.outputs };
  let siblings = outputs;
  for (const name of groups) siblings = siblings[name] = { ...siblings[name] };
  return { ...scope, bindings: { ...scope.bindings, outputs }, siblings };
}

/** `loopOverInput`: the body runs for each element, and an element's failure is its result. */
export function withLoop(body: Action, step: StepDefinition, compiler: Compiler): Action {
  const { name, loopCondition } = step;
  const guard = (action: Action) =>
    loopCondition ? withCondition(action, loopCondition, undefined, compiler) : action;
  const { run: runRecorded, callsHost } = guard(announced(body, name));
  const runBare = loopCondition ? runRecorded : body.run;
  const runElement: RunStep = callsHost ? recorded(runRecorded, name) : runBare;
  const isGroup = step.body?.kind === 'group';

  const toResult = (thrown: unknown): StepOutput => {
    const error = thrown instanceof StepExecutionError && callsHost ? thrown : stepError(thrown, name);
    return {
      error: { message: error.message, status: error.status, error, originalError: error.originalError },
    };
  };
  const run: RunStep = (input, outer) => {
    if (!Array.isArray(input)) {
      throw new StepExecutionError('loopOverInput requires array input', 400, { stepName: name });
    }
    // A loop without effects is recorded as one step, however long it is.
    const shared = outer.journal && !callsHost ? { ...outer, journal: undefined } : outer;
    const results = startAll(input.length, (index) => {
      const scope = shared.journal ? { ...shared, path: `${shared.path}[${index}]` } : shared;
      return settle(runElement, input[index], isGroup ? isolate(scope, compiler.groups) : scope, toResult);
    });
    return after(results, (output) => ({ output }));
  };
  return { run, callsHost };
}
