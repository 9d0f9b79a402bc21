import { PRIORITIES, type Priority } from '../../store/status.js';

export type Release = () => void;

/** A semaphore whose waiters are served by priority. `onActivity` hears when the first slot is taken, or the last freed. */
export class Slots {
  /** Sets keep their order, and give up their first member without moving the rest. */
  private readonly queues = PRIORITIES.map(() => new Set<(release: Release) => void>());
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

  acquire(priority: Priority = 'normal'): Promise<Release> {
    if (this.isFree) return Promise.resolve(this.take());
    return new Promise((resolve) =>
      (this.queues[PRIORITIES.indexOf(priority)] ?? this.queues[0])?.add(resolve),
    );
  }

  private release(): void {
    const queue = this.used <= this.count ? this.queues.find(({ size }) => size > 0) : undefined;
    const [next] = queue ?? [];
    if (next && queue?.delete(next)) next(this.take());
    if (--this.used === 0) this.onActivity(false);
  }
}
