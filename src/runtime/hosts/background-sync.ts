import { warnOnce } from '../../log/logger.js';
import { atMost, type EventHolds, LONGEST_HOLD_MS } from './event-holds.js';

/** Chrome tries a sync that has failed again after 5 minutes, and for the last time 15 minutes later. */
const LAST_RETRY_MS = 20 * 60_000;
const SYNC_REFUSED =
  'Background Sync was refused. Runs may resume only when something else wakes the worker.';

type Registration = ServiceWorkerRegistration & { sync?: { register(tag: string): Promise<void> } };
type SyncEvent = ExtendableEvent & { tag: string; lastChance: boolean };

/**
 * Wakes a web service worker by Background Sync. A sync can be registered only while the origin has a window, and fires
 * at once. So it is registered early, and fails while work remains: the browser's retries are the wake-ups.
 */
export class BackgroundSync {
  private readonly registration: Registration;
  /** A tag that waits for its retry does not fire when it is registered again, so work that is due now has its own. */
  private readonly tags: { now: string; later: string };
  private readonly firing = new Set<string>();
  /** Until the database has been read, work may remain. */
  private dueAt = 0;
  private readonly warn = warnOnce();

  constructor(
    scope: ServiceWorkerGlobalScope,
    database: string,
    closed: AbortSignal,
    private readonly holds: EventHolds,
    private readonly poll: () => Promise<void>,
  ) {
    this.registration = scope.registration;
    this.tags = { now: `wakeflow/${database}`, later: `wakeflow/${database}/later` };
    scope.addEventListener(
      'sync',
      (given) => {
        const event = given as SyncEvent;
        if (!Object.values(this.tags).includes(event.tag)) return;
        this.firing.add(event.tag);
        event.waitUntil(
          atMost(LONGEST_HOLD_MS + 10_000, this.serve(event)).finally(() => this.firing.delete(event.tag)),
        );
      },
      { signal: closed },
    );
  }

  wakeAt(time: number): Promise<void> {
    this.dueAt = Infinity;
    return this.wakeBy(time);
  }

  async wakeBy(time: number): Promise<void> {
    this.dueAt = Math.min(this.dueAt, time);
    const tag = this.tagFor(time);
    // A tag that is registered while it fires is fired again, and that would never end.
    if (tag && !this.firing.has(tag)) await this.register(tag);
  }

  private tagFor(time: number): string | undefined {
    if (time <= Date.now()) return this.tags.now;
    return time <= Date.now() + LAST_RETRY_MS ? this.tags.later : undefined;
  }

  private async serve({ tag, lastChance }: SyncEvent): Promise<void> {
    const deadline = Date.now() + LONGEST_HOLD_MS;
    await this.poll();
    await this.holds.workEnded(deadline);
    await this.poll();
    const next = this.tagFor(this.dueAt);
    if (!next) return;
    const needsNewSync = next !== tag || lastChance || this.holds.isWorking;
    if (needsNewSync && (await this.register(next))) return;
    throw new Error('Wakeflow has work left, for which the browser should try this sync again');
  }

  private async register(tag: string): Promise<boolean> {
    const { sync } = this.registration;
    try {
      await sync?.register(tag);
      return sync !== undefined;
    } catch (error) {
      this.warn(SYNC_REFUSED, error);
      return false;
    }
  }
}
