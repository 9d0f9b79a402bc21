import type { Eventual } from '../../templates/eventual.js';
import type { StepFrame } from './scope.js';

/** A timer cannot hold a long delay, and stands still while the computer sleeps. */
const LONGEST_DELAY = 30_000;

/** Calls back once the clock has reached `time`, or earlier if `isUrgent` is found to hold. Returns the function that cancels it. */
function callAt(time: number, callback: () => void, isUrgent?: () => boolean): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = () => {
    timer = setTimeout(
      () => (Date.now() >= time || isUrgent?.() ? callback() : wait()),
      // A delay is cut to 32 bits, which can turn one far in the past into weeks.
      Math.max(Math.min(time - Date.now(), LONGEST_DELAY), 0),
    );
  };
  wait();
  return () => clearTimeout(timer);
}

/** Every wait for a time of day goes through here, so that a test can let the time pass at once. */
export const clock = { callAt };

/** A time that has passed is no wait, so that a replay gets past it even when it is stopped. */
export function sleepUntil(time: number, { run, cancellation }: StepFrame): Eventual<void> {
  return time > Date.now() ? run.supervisor.sleepUntil(time, cancellation) : undefined;
}
