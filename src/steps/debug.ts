import { logger } from '../log/logger.js';
import { after } from '../templates/eventual.js';
import type { Action, RunStep } from './scope.js';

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
    logger.mustLog(`${name}: input =`, show(input));
    logger.mustLog(`${name}: bindings =`, show(scope.bindings));
    return after(step.run(input, scope), (result) => {
      logger.mustLog(`${name}: output =`, show(result));
      return result;
    });
  };
  return { ...step, run };
}
