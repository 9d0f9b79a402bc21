import { logger } from '../../log/logger.js';
import { after, type Eventual } from '../../templates/eventual.js';
import type { Action } from '../state/action.js';
import { catching } from '../state/elements.js';
import type { RunStep, Scope, StepResult } from '../state/scope.js';
import { toRunError } from '../state/step-errors.js';

/** As text, because a console shows an object as it is when opened, not as it was when logged. */
function show(value: unknown): unknown {
  try {
    return JSON.stringify(value);
  } catch {
    return value;
  }
}

export function withDebug(step: Action, name: string): Action {
  const run: RunStep = (input, scope) => {
    // A run's own log knows what must not be shown.
    const log = scope.frame?.run.journal?.loggerFor(scope.frame);
    const write = (what: string, value: unknown) =>
      log ? log({ [what]: value }, name) : logger.mustLog(`${name}: ${what} =`, show(value));
    const { outputs, context } = scope.bindings;
    write('input', input);
    write('bindings', log ? { outputs, context } : scope.bindings);
    return after(step.run(input, scope), (result) => {
      write('output', result);
      return result;
    });
  };
  return { ...step, run };
}

/** For `LogLevel.DEBUG`. It prints no values, and in a recorded run no message, since those may hold secrets. */
export function traced(run: RunStep, name: string, input: unknown, scope: Scope): Eventual<StepResult> {
  const { frame } = scope;
  const isRecorded = frame?.run.journal !== undefined;
  const print = (what: string) =>
    logger.debug(`step "${frame?.path.text ?? name}" ${what}${isRecorded ? ` (run ${frame.run.id})` : ''}`);
  print('started');
  const result = catching(run, input, scope, (error) => {
    const { code, message } = toRunError(error);
    print(`failed: ${isRecorded ? code : message}`);
    throw error;
  });
  return after(result, (settled) => {
    print(settled.skipped ? 'was skipped' : 'ended');
    return settled;
  });
}
