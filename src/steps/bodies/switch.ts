import { after } from '../../templates/eventual.js';
import type { BodyOf, StepDefinition } from '../../workflow/definition.js';
import { StepExitAction } from '../../workflow/types.js';
import type { CompiledStep, Compiler } from '../compiler.js';
import { type Action, traitsOf } from '../state/action.js';
import { childPath } from '../state/frame.js';
import { type RunStep, SKIPPED } from '../state/scope.js';
import { compileValue } from '../template.js';
import { compileInnerStep } from './inner-step.js';

/** The step that a `switch` takes for that value. The text "2.1" does not take the case `2.10`, but the number does. */
export function branchFor(value: unknown, { cases, byValue, otherwise }: BodyOf<'switch'>) {
  const isKey = value !== undefined && Object(value) !== value;
  return (isKey && (cases.get(String(value)) ?? byValue.get(value))) || otherwise;
}

export async function compileSwitch(
  body: BodyOf<'switch'>,
  name: string,
  compiler: Compiler,
): Promise<Action> {
  const compiled = new Map<StepDefinition | undefined, CompiledStep>();
  for (const step of [...body.cases.values(), body.otherwise])
    if (step) compiled.set(step, await compileInnerStep(step, name, compiler));
  const branches = [...compiled.values()];
  const on = compileValue(body.on, compiler, (value) => compiled.get(branchFor(value, body)));

  const run: RunStep = (input, scope) => {
    const { frame } = scope;
    const taken =
      frame?.journal &&
      branches.find(({ definition }) => frame.journal?.knows(childPath(frame, definition.name)));
    return after(taken ?? on.run(input, scope), (branch) => {
      if (!branch) return SKIPPED;
      const result = branch.run(input, scope);
      if (branch.definition.onComplete !== StepExitAction.Return) return result;
      return after(result, (settled) => (settled.skipped ? settled : { ...settled, returns: true }));
    });
  };
  return { run, traits: traitsOf(on, ...branches) };
}
