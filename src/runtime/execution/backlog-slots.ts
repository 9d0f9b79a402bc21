import type { Cancel, Clock } from '../../platform/clock.js';
import { type Release, Slots } from './slots.js';
import type { Turn } from './turn-queue.js';

/** Chrome fails a `fetch` when a few thousand are under way. */
const MOST_AT_ONCE = 200;
const FIRST_PATIENCE_MS = 2000;

/**
 * Without a `concurrency`: the slots of runs that go on after a wait or a stop, so that thousands which fall due together
 * do not all call one server at once. A run that has just been started needs none.
 *
 * The holders may hang, or wait for runs in the queue, as a binding does that awaits a run with a `sleep`. So if no
 * slot is freed for a while, the latest in the queue go on over the limit. Each time it takes twice as long.
 */
export class BacklogSlots extends Slots {
  private patience = FIRST_PATIENCE_MS;
  private cancelWatch: Cancel | undefined;

  /** While any of these is held, so is one of the `others`, which keeps the worker alive. */
  constructor(
    private readonly clock: Clock,
    others: Slots,
  ) {
    let release: Release = () => {};
    super(MOST_AT_ONCE, (isActive) => {
      if (isActive) release = others.take();
      else release();
    });
  }

  override acquire(turn?: Turn): Promise<Release> {
    const acquiring = super.acquire(turn);
    this.watch();
    return acquiring;
  }

  protected override release(): void {
    super.release();
    this.cancelWatch?.();
    [this.cancelWatch, this.patience] = [undefined, FIRST_PATIENCE_MS];
    this.watch();
  }

  private watch(): void {
    if (this.queue.isEmpty) return;
    this.cancelWatch ??= this.clock.after(this.patience, () => {
      for (const admit of this.queue.takeLatest(MOST_AT_ONCE)) admit(this.take());
      [this.cancelWatch, this.patience] = [undefined, this.patience * 2];
      this.watch();
    });
  }
}
