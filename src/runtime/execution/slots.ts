import { type Turn, TurnQueue } from './turn-queue.js';

export type Release = () => void;

/** A semaphore whose waiters are served by priority. `onActivity` hears when the first slot is taken, or the last freed. */
export class Slots {
  protected readonly queue = new TurnQueue<(release: Release) => void>();
  private used = 0;

  constructor(
    private readonly count: number,
    private readonly onActivity = (_isActive: boolean) => {},
  ) {}

  get isFree(): boolean {
    return this.used < this.count;
  }

  /** Takes a slot now, over the limit if need be. */
  take(): Release {
    if (this.used++ === 0) this.onActivity(true);
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.release();
    };
  }

  acquire(turn?: Turn): Promise<Release> {
    if (this.isFree) return Promise.resolve(this.take());
    return new Promise((resolve) => this.queue.add(resolve, turn));
  }

  protected release(): void {
    if (this.used <= this.count) this.queue.takeNext()?.(this.take());
    if (--this.used === 0) this.onActivity(false);
  }
}
