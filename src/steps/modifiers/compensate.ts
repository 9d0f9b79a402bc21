import { logger } from '../../log/logger.js';
import type { StepDefinition } from '../../workflow/definition.js';
import type { RunError } from '../../workflow/types.js';
import type { CompiledStep } from '../compiler.js';
import { type Action, COMPENSATES, HAS_EFFECTS, NEEDS_FRAME, traitsOf } from '../state/action.js';
import { CancellationScope, Interruption } from '../state/cancellation.js';
import { attemptPath, frameOf, withFrame } from '../state/frame.js';
import type { Saga } from '../state/saga.js';
import { isolate, type Scope, type StepResult } from '../state/scope.js';
import { copyOfError } from '../state/step-errors.js';
import { type Recording, recorded } from './recording.js';

/** Runs a step that deals with a failure. If it fails too, that is recorded and changes nothing. */
export async function runFailureHandler(
  step: CompiledStep,
  input: unknown,
  scope: Scope,
  error: RunError,
  cancellation = new CancellationScope(),
) {
  const { name } = step.definition;
  // Each attempt of an included workflow has an `onFailure` of its own.
  const path = attemptPath(frameOf(scope)).handler(name);
  try {
    await step.run(
      input,
      withFrame(scope, { name, path, attempt: 1, error: copyOfError(error), cancellation, undo: undefined }),
    );
  } catch (failure) {
    // A recorded run has the failure in its history, where it is redacted.
    if (!(failure instanceof Interruption || scope.frame?.journal))
      logger.warn(`The step "${path.text}" failed:`, failure);
  }
}

export async function undoAll(
  compensations: ReturnType<Saga['take']>,
  error: RunError,
  inParallel = false,
): Promise<void> {
  if (inParallel) await Promise.all(compensations.map((undo) => undo(error, true)));
  else for (const undo of compensations) await undo(error, false);
}

/** `recorded` for a step with `compensate` or `commit`. */
export function recordedInSaga(
  step: Action,
  { name, commits, catch: handler, loopOverInput }: StepDefinition,
  compensation: CompiledStep | undefined,
  groups: string[],
  recording: Recording,
): Action {
  const traits = traitsOf(step, compensation) | COMPENSATES | NEEDS_FRAME | HAS_EFFECTS;
  const onFinished = ({ skipped, output }: StepResult, order: number | undefined, scope: Scope) => {
    const { run, path, undo, catchable } = frameOf(scope);
    // A step that was caught has not done its work.
    if (skipped || (handler && !loopOverInput && catchable?.isCaught)) return;
    // Without an input it was the else step that ran.
    if (compensation && undo && 'input' in undo) {
      const asItWas = isolate(withFrame(scope, { undoes: path }), groups);
      asItWas.siblings[name] = output;
      run.saga.add(path, compensation.definition.name, order, async (error, isConcurrent) => {
        const own = isConcurrent ? withFrame(asItWas, { isConcurrent }) : asItWas;
        if (run.mayCompensate()) await runFailureHandler(compensation, undo.input, own, error);
      });
    }
    if (commits) run.saga.commit(order);
  };
  const run = recorded({ run: step.run, traits }, name, { ...recording, onFinished });
  return { traits, run: compensation ? (input, scope) => run(input, withFrame(scope, { undo: {} })) : run };
}
