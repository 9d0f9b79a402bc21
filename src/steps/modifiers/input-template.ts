import type { StepDefinition } from '../../workflow/definition.js';
import type { Compiler } from '../compiler.js';
import { type Action, COMPENSATES } from '../state/action.js';
import { recallInput, startOf } from '../state/replay.js';
import type { RunStep, Scope } from '../state/scope.js';
import { compileValue } from '../template.js';

/** Gives the function that puts a step's `inputTemplate`, if it has one, before an action. */
export function compileInputTemplate(
  { inputTemplate, mappings, compensate }: StepDefinition,
  compiler: Compiler,
): (step: Action) => Action {
  if (!inputTemplate) return (step) => step;
  const { run: prepare, traits } = compileValue(inputTemplate, compiler, (value) => value, mappings);
  return (step) => {
    const runStep = step.run;
    const needs = step.traits | (compensate ? COMPENSATES : 0);
    const runLater = (prepared: Promise<unknown>, scope: Scope) =>
      prepared.then((input) => runStep(input, scope));
    const run: RunStep = (input, scope) => {
      const start = startOf(scope);
      const prepared =
        start && 'input' in start ? recallInput(start, prepare, input, scope, needs) : prepare(input, scope);
      return prepared instanceof Promise ? runLater(prepared, scope) : runStep(prepared, scope);
    };
    return { run, traits: traits | step.traits };
  };
}
