import type { Eventual } from '../templates/eventual.js';
import { isSliceOver, nextTurn } from '../templates/turns.js';

/** Elements between two looks at the clock. */
const STRIDE = 16;

/**
 * Starts the work for every element in order, without waiting for those that are asynchronous, and lets
 * other events in now and then. `start` must not throw.
 */
export function startAll<Result>(
  count: number,
  start: (index: number) => Eventual<Result>,
): Eventual<Result[]> {
  const results: Eventual<Result>[] = [];
  let isWaiting = false;
  const proceed = (): Eventual<Result[]> => {
    for (let index = results.length; index < count; index++) {
      const result = start(index);
      if (result instanceof Promise) isWaiting = true;
      results.push(result);
      if (index % STRIDE === STRIDE - 1 && isSliceOver(performance.now())) return nextTurn().then(proceed);
    }
    return isWaiting ? Promise.all(results) : (results as Result[]);
  };
  return proceed();
}

/** Runs an action, and turns a failure into a result, whether it comes now or later. */
export function settle<A, B, Result>(
  action: (a: A, b: B) => Eventual<Result>,
  a: A,
  b: B,
  onFailure: (error: unknown) => Result,
): Eventual<Result> {
  try {
    const result = action(a, b);
    return result instanceof Promise ? result.catch(onFailure) : result;
  } catch (error) {
    return onFailure(error);
  }
}
