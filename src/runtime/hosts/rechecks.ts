/** The pauses between the first checks. The application's handler may clear the alarm at any point of its work. */
const DELAYS_MS = [100, 900, 4000];
const LONGER_THAN_IDLE_MS = 35_000;
const MINUTE_MS = 60_000;

/**
 * A check restarts the worker's idle time, so later ones are further apart than that: they happen only if something
 * else keeps the worker alive. They fall on the full minute, or two runtimes could keep each other alive.
 */
const untilLateCheck = () =>
  LONGER_THAN_IDLE_MS + MINUTE_MS - ((Date.now() + LONGER_THAN_IDLE_MS) % MINUTE_MS);

/** Returns a function that has `check` called a few times soon, and then once a minute while the worker lives. */
export function rechecks(closed: AbortSignal, check: () => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let nextRound: number | undefined;
  const plan = (round: number) => {
    nextRound = round;
    clearTimeout(timer);
    timer = setTimeout(() => {
      check();
      plan(round + 1);
    }, DELAYS_MS[round] ?? untilLateCheck());
  };
  closed.addEventListener('abort', () => clearTimeout(timer));
  return () => {
    // A stream of events must not put the first check off.
    if (nextRound !== 0 && !closed.aborted) plan(0);
  };
}
