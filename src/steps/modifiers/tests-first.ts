import type { StepDefinition } from '../../workflow/definition.js';
import type { Compiler } from '../compiler.js';
import type { Action } from '../state/action.js';
import { childPath, childScope, frameOf, withFrame } from '../state/frame.js';
import { decideOnce } from '../state/replay.js';
import type { RunStep, Scope } from '../state/scope.js';
import { parentError } from '../state/step-errors.js';
import { compileCondition } from '../template.js';

/** Tests the conditions of the steps in a `parallel` one after another, so that none sees what a branch has done. */
export function withTestsFirst(
  parallel: Action,
  steps: StepDefinition[],
  owner: string,
  compiler: Compiler,
): Action {
  const tests = steps.flatMap(({ name, condition }) =>
    condition ? [{ name, ...compileCondition(condition, compiler) }] : [],
  );
  const testAll = async (input: unknown, scope: Scope) => {
    const verdicts: [name: string, holds: boolean][] = [];
    for (const { name, run } of tests) {
      try {
        verdicts.push([name, await run(input, childScope(scope, name))]);
      } catch (error) {
        throw parentError(error, owner, name);
      }
    }
    return verdicts;
  };
  const run: RunStep = async (input, scope) => {
    const frame = frameOf(scope);
    const known = frame.journal?.recall(frame, 'step.expanded')?.verdicts as [string, boolean][] | undefined;
    const verdicts = known ?? (await testAll(input, scope));
    decideOnce(frame, 'step.expanded', () => ({ verdicts }));
    const byPath = new Map(verdicts.map(([name, holds]) => [childPath(frame, name).text, holds]));
    return parallel.run(input, withFrame(scope, { verdicts: byPath }));
  };
  return { run, traits: parallel.traits };
}
