import { after } from '../../templates/eventual.js';
import type { BodyOf } from '../../workflow/definition.js';
import { StepExitAction } from '../../workflow/types.js';
import type { CompiledStep, Compiler } from '../compiler.js';
import { childPath } from '../state/frame.js';
import { type Action, type RunStep, SKIPPED, traitsOf } from '../state/scope.js';
import { compileValue } from '../template.js';
import { compileInnerStep } from './inner-step.js';

export async function compileSwitch(
  body: BodyOf<'switch'>,
  name: string,
  compiler: Compiler,
): Promise<Action> {
  const cases = new Map<unknown, CompiledStep>();
  for (const [value, step] of body.cases) cases.set(value, await compileInnerStep(step, name, compiler));
  const otherwise = body.otherwise && (await compileInnerStep(body.otherwise, name, compiler));
  const branches = [...cases.values(), ...(otherwise ? [otherwise] : [])];
  // The keys of a mapping are text, whatever they look like.
  const choose = (value: unknown) =>
    (value === undefined || Object(value) === value ? undefined : cases.get(String(value))) ?? otherwise;
  const on = compileValue(body.on, compiler, choose);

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
