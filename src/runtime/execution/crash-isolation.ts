import { type Clock, delay, every } from '../../platform/clock.js';
import type { CancellationScope } from '../../steps/state/cancellation.js';
import { type Release, Slots } from './slots.js';

/** Each stop without progress delays a run by this much, so that those less likely to be the cause go first. */
const DELAY_FOR_STOP_MS = 50;
/** A run that has worked this long, with the worker still answering, is not what hangs it. */
const LONGEST_ISOLATION_MS = 10_000;

/**
 * Runs that got no further between two stops of the worker go on one at a time. One of them may be what stops it, and
 * only that one should be blamed.
 */
export class CrashIsolation {
  private readonly turns = new Slots(1);
  private waiting = 0;

  constructor(private readonly clock: Clock) {}

  /**
   * Resolves when it is the run's turn, or it is aborted, to the function that ends the turn. If the turn is cut short
   * for the next run, `onCleared` is called first, so that another stop is not counted against this one.
   */
  async acquire(
    stops: number,
    cancellation: CancellationScope,
    onCleared: () => Promise<unknown> | undefined,
  ): Promise<Release> {
    this.waiting++;
    const turn = delay(this.clock, stops * DELAY_FOR_STOP_MS)
      .then(() => this.turns.acquire())
      .finally(() => this.waiting--);
    await Promise.race([turn, new Promise((resolve) => cancellation.onAbort(resolve))]);
    const stopLooking = every(this.clock, LONGEST_ISOLATION_MS, () => {
      if (this.waiting > 0) void Promise.allSettled([onCleared()]).then(end);
    });
    const end = () => {
      stopLooking();
      void turn.then((release) => release());
    };
    return end;
  }
}
