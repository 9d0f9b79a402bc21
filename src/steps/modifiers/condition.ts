import type { TemplateText } from '../../workflow/definition.js';
import type { Compiler } from '../compiler.js';
import { type Action, traitsOf } from '../state/action.js';
import { startOf } from '../state/replay.js';
import { type RunStep, type Scope, SKIPPED } from '../state/scope.js';
import { compileCondition } from '../template.js';

export function withCondition(
  step: Action,
  text: TemplateText,
  otherwise: Action | undefined,
  compiler: Compiler,
): Action {
  const condition = compileCondition(text, compiler);
  const test = condition.run;
  const whenTrue = step.run;
  const whenFalse = otherwise?.run ?? (() => SKIPPED);
  const branchLater = (verdict: Promise<boolean>, input: unknown, scope: Scope) =>
    verdict.then((holds) => (holds ? whenTrue : whenFalse)(input, scope));
  const run: RunStep = (input, scope) => {
    const start = startOf(scope);
    const verdict = start
      ? !start.isElse
      : (scope.frame?.verdicts?.get(scope.frame.path.text) ?? test(input, scope));
    if (verdict === true) return whenTrue(input, scope);
    return verdict === false ? whenFalse(input, scope) : branchLater(verdict, input, scope);
  };
  return { run, traits: traitsOf(condition, step, otherwise) };
}
