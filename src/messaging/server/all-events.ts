import type { Dependencies } from '../../runtime/dispatch/dependencies.js';
import type { Change } from '../../runtime/history/changes.js';
import { readChanged, readSince } from '../../runtime/history/watch.js';
import type { RunEvent } from '../../runtime/types.js';

/** An event is stored within this time of its timestamp. */
const SLACK_MS = 15_000;
/** A watcher that has not come back by then has to catch up from the database. */
const EXPIRY_MS = 30_000;

/** Where a watcher of all runs is. `token` is good for one call, to the worker that gave it out. */
export interface Position {
  token: string;
  began: number;
  at: number;
}

interface Feed {
  unread: Change[];
  wake(): void;
  close(): void;
}

/**
 * Serves `watch` without an id. Runs have no common order of events, so a watcher that lost its worker or an
 * answer gets the recent events of every run again, and drops those that it has had.
 */
export class AllEvents {
  private readonly feeds = new Map<string, Feed>();

  constructor(private readonly dependencies: Dependencies) {}

  async next(
    position: Partial<Position>,
    signal: AbortSignal,
  ): Promise<{ events: RunEvent[]; position: Position }> {
    const { platform } = this.dependencies;
    const { token = '', began = platform.now(), at = began } = position;
    const known = this.feeds.get(token);
    this.feeds.delete(token);
    const feed = known ?? this.open();
    try {
      if (known?.unread.length === 0) {
        await new Promise<void>((resolve) => {
          feed.wake = resolve;
          signal.addEventListener('abort', () => resolve());
        });
      }
      const now = platform.now();
      const events = await (known
        ? readChanged(this.dependencies, feed.unread.splice(0))
        : readSince(this.dependencies, Math.max(began, at - SLACK_MS)));
      return { events, position: { token: this.park(feed), began, at: now } };
    } catch (error) {
      feed.close();
      throw error;
    }
  }

  private open(): Feed {
    const close = this.dependencies.changes.subscribe(undefined, (change) => {
      feed.unread.push(change);
      feed.wake();
    });
    const feed: Feed = { unread: [], wake() {}, close };
    return feed;
  }

  private park(feed: Feed): string {
    const { platform } = this.dependencies;
    const token = platform.randomUUID();
    this.feeds.set(token, feed);
    platform.after(EXPIRY_MS, () => this.feeds.delete(token) && feed.close());
    return token;
  }
}
