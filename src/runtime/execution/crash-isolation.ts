import { type Clock, delay, every } from '../../platform/clock.js';
import type { CancellationScope } from '../../steps/state/cancellation.js';
import { type Release, Slots } from './slots.js';

/** Each stop without progress puts a run back by this much, so that the less suspicious go first. */
const DELAY_FOR_STOP_MS = 50;
/** A suspect that has run this long, with the worker still answering, is not what hangs it. */
const LONGEST_ISOLATION_MS = 10_000;

/**
 * Runs that got no further between two stops of the worker go on one at a time. One of them may be what stops it, and
 * only that one should be blamed.
 */
export class CrashIsolation {
  private readonly turns = new Slots(1);
  private readonly clock: Clock;
  private waiting = 0;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  /**
   * Resolves when it is the run's turn, or it is aborted. The function that it gives ends the turn. `onCleared` is
   * called if the next suspect begins beside this one, so that the next stop says nothing about it.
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
