import type { Eventual } from '../../templates/eventual.js';
import { isSliceOver } from '../../templates/turns.js';
import { HAS_EFFECTS } from './action.js';
import { withFrame } from './frame.js';
import type { Scope } from './scope.js';
import { yieldTurn } from './work.js';

/** Elements between two looks at the clock. */
const STRIDE = 16;

export const isTimeToYield = (index: number) =>
  index % STRIDE === STRIDE - 1 && isSliceOver(performance.now());

/** A loop without effects is recorded as one step, however long it is. */
export function inLoop(scope: Scope, traits: number): Scope {
  return scope.frame?.journal && !(traits & HAS_EFFECTS) ? withFrame(scope, { journal: undefined }) : scope;
}

/**
 * Starts the work for every element in order, without waiting for those that are asynchronous, and lets
 * other events in now and then. `start` must not throw.
 */
export function startAll<Result>(
  count: number,
  start: (index: number) => Eventual<Result>,
  scope: Scope,
): Eventual<Result[]> {
  const results: Eventual<Result>[] = [];
  let isWaiting = false;
  const proceed = (): Eventual<Result[]> => {
    for (let index = results.length; index < count; index++) {
      const result = start(index);
      if (result instanceof Promise) isWaiting = true;
      results.push(result);
      if (isTimeToYield(index)) return yieldTurn(scope).then(proceed);
    }
    return isWaiting ? Promise.all(results) : (results as Result[]);
  };
  return proceed();
}

/** Runs an action, and turns a failure into a result, whether it comes now or later. */
export function catching<A, B, Result>(
  action: (a: A, b: B) => Eventual<Result>,
  a: A,
  b: B,
  onFailure: (error: unknown) => Eventual<Result>,
): Eventual<Result> {
  try {
    const result = action(a, b);
    return result instanceof Promise ? result.catch(onFailure) : result;
  } catch (error) {
    return onFailure(error);
  }
}
