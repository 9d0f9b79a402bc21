import type { StepDefinition } from '../../workflow/definition.js';
import type { StepExecutionError } from '../../workflow/errors.js';
import { StepExitAction } from '../../workflow/types.js';
import type { Compiler } from '../compiler.js';
import { type Action, COMPENSATES } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { childScope, frameOf, withFrame } from '../state/frame.js';
import { replayEnded, startOf } from '../state/replay.js';
import { isolate, type RunStep, type Scope, SKIPPED, type StepResult } from '../state/scope.js';
import { describeFailure, parentError } from '../state/step-errors.js';
import { withStartRecord } from './recording.js';

/** A step's `catch`. Both methods take the scope of the attempt, and fail if the failure stands. */
export interface Catcher {
  traits: number;
  handle(error: StepExecutionError, given: unknown, scope: Scope): Promise<StepResult>;
  /** If the attempt of `step` had been caught before a stop: goes on from there. */
  resume(step: Action, given: unknown, scope: Scope): Promise<StepResult> | undefined;
}

/** Gives each execution of a step with `catch` its place for what the attempts leave behind. */
export const catchable =
  (run: RunStep): RunStep =>
  (input, scope) =>
    run(input, withFrame(scope, { catchable: {} }));

export async function compileCatch(
  definition: StepDefinition,
  owner: string,
  compiler: Compiler,
  withInputTemplate = (step: Action) => step,
): Promise<Catcher> {
  // `resume` tries the owner again and not this step, so its failure is final.
  const handler = await compiler.children.step(definition, compiler, true);
  const { name, onError, onComplete } = definition;
  const findInput = withInputTemplate(
    withStartRecord({ run: (output) => ({ output }), traits: handler.traits & COMPENSATES }),
  );

  const run = async (error: StepExecutionError, input: unknown, scope: Scope): Promise<StepResult> => {
    const frame = frameOf(scope);
    const resumes = frame.journal?.resumesOf(frame) ?? 0;
    const own = withFrame(isolate(scope, compiler.groups), { error: describeFailure(error) });
    let result = SKIPPED;
    try {
      result = await handler.run(input, childScope(own, name, resumes + 1));
    } catch (thrown) {
      if (thrown instanceof Interruption || onError !== StepExitAction.Continue)
        throw parentError(thrown, owner, name);
    }
    if (result.skipped) throw error;
    if (frame.catchable) frame.catchable.isCaught = true;
    const { outputs: _inner, ...essence } = result;
    return onComplete === StepExitAction.Return ? { ...essence, returns: true } : essence;
  };

  const resume = async (error: StepExecutionError, step: Action, given: unknown, scope: Scope) => {
    await replayEnded(step, given, scope);
    const start = startOf(scope);
    return run(error, start && !start.isElse ? (await findInput.run(given, scope)).output : given, scope);
  };

  return {
    traits: handler.traits,
    async handle(error, given, scope) {
      const frame = frameOf(scope);
      frame.cancellation.throwIfAborted();
      const { input } = { input: given, ...frame.catchable };
      return run(frame.journal?.caught(frame, error) ?? error, input, scope);
    },
    resume(step, given, scope) {
      const error = scope.frame?.journal?.recallCaught(scope.frame);
      return error && resume(error, step, given, scope);
    },
  };
}
