import { logger } from '../../log/logger.js';
import { after } from '../../templates/eventual.js';
import type { Action, RunStep } from '../state/scope.js';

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
