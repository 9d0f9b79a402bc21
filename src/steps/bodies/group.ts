import type { Dictionary } from '../../values/dictionary.js';
import type { BodyOf } from '../../workflow/definition.js';
import { resolveBindings } from '../../workflow/resolve-bindings.js';
import type { ExecutionBindings } from '../../workflow/types.js';
import type { Compiler } from '../compiler.js';
import { type Action, HAS_GROUP } from '../state/action.js';
import type { RunStep } from '../state/scope.js';
import { parentError } from '../state/step-errors.js';
import { compileSequence } from './sequence.js';

/** `steps` inside a step. While it runs, `$outputs.<group>` holds the outputs of its steps. */
export async function compileGroup(body: BodyOf<'group'>, name: string, outer: Compiler): Promise<Action> {
  // The original ignores a group's bindings, so workflows that name a missing module there do run.
  const declared = await resolveBindings(body.bindings, outer, 'warning');
  const own = Object.entries(declared).filter(
    ([key]) => !Object.hasOwn(outer.options.creationTimeBindings ?? {}, key),
  );
  const compiler = {
    ...outer,
    bindings: { ...outer.bindings, ...Object.fromEntries(own) },
    groups: [...outer.groups, name],
  };
  const steps = await compiler.children.steps(body.steps, compiler);
  const { run: runSteps, traits } = compileSequence(steps, body.isChained, outer.limits, (error, child) =>
    parentError(error, name, child),
  );

  // What the caller of `execute` bound differs from what the workflow did, and still wins.
  const withOwn = (bindings: ExecutionBindings) => {
    const notOverridden = own.filter(([key]) => Object.is(bindings[key], outer.bindings[key]));
    return { ...bindings, ...Object.fromEntries(notOverridden) };
  };
  const run: RunStep = (input, { bindings, siblings, frame }) => {
    const outputs: Dictionary = {};
    siblings[name] = outputs;
    return runSteps(input, {
      bindings: own.length > 0 ? withOwn(bindings) : bindings,
      siblings: outputs,
      frame,
    });
  };
  return { run, traits: traits | HAS_GROUP };
}
