import type { BodyOf } from '../../workflow/definition.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME } from '../state/action.js';
import { frameOf } from '../state/frame.js';
import type { RunStep } from '../state/scope.js';

/** Another workflow as a run of its own. */
export function compileChild(body: BodyOf<'child'>): Action {
  const run: RunStep = async (input, scope) => {
    const frame = frameOf(scope);
    return { output: await frame.run.runChild(body, input, frame) };
  };
  return { run, traits: HAS_EFFECTS | NEEDS_FRAME };
}
