import type { Channel, Platform } from '../../platform/platform.js';
import type { Removed } from '../../store/removal.js';
import type { RunStatus } from '../../store/status.js';
import type { Run } from '../types.js';

/** Says that the events `first` to `last` of the run `id` have been stored. */
export interface Change {
  id: string;
  first: number;
  last: number;
  status: RunStatus;
  dueAt: number | undefined;
  /** If the run has been deleted. `first` is then the number after its last event. */
  deletedAt?: number;
}

/** A watcher that connects again within this time still hears of a deletion. */
const DELETIONS_KEPT_MS = 30_000;

/** `ended` gives the finished run, if it has ended in this runtime. That saves reading it back. */
type Listener = (change: Change, ended?: () => Run) => void;

/** Tells this runtime, and the others on its database, what has been stored. */
export class Changes {
  private readonly channel: Channel;
  private readonly listeners = new Map<string | undefined, Set<Listener>>();
  private unsent: Change[] = [];
  private deletions: Change[] = [];

  constructor(
    private readonly platform: Platform,
    database: string,
    private readonly closed: AbortSignal,
    onForeign: (change: Change) => void,
  ) {
    this.channel = platform.openChannel(`wakeflow/${database}/changes`);
    this.channel.onmessage = ({ data }: MessageEvent<Change[]>) => {
      for (const change of data) {
        this.notify(change);
        onForeign(change);
      }
    };
    closed.addEventListener('abort', () => this.channel.close());
  }

  publish(change: Change, ended?: () => Run): void {
    this.notify(change, ended);
    // The commits of one transaction arrive together, and leave as one message.
    if (this.unsent.push(change) === 1) queueMicrotask(() => this.send());
  }

  publishRemoved(removed: Removed[]): void {
    const deletedAt = this.platform.now();
    this.deletions = this.deletedSince(deletedAt - DELETIONS_KEPT_MS);
    for (const { id, status, eventCount } of removed) {
      const change = { id, first: eventCount, last: eventCount, status, dueAt: undefined, deletedAt };
      this.deletions.push(change);
      this.publish(change);
    }
  }

  deletedSince(time: number): Change[] {
    return this.deletions.filter(({ deletedAt = 0 }) => deletedAt >= time);
  }

  /** Without an id, listens to all runs. Returns the function that stops listening. */
  subscribe(id: string | undefined, listener: Listener): () => void {
    const listeners = this.listeners.get(id) ?? new Set();
    this.listeners.set(id, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(id);
    };
  }

  private send(): void {
    const changes = this.unsent.splice(0);
    if (!this.closed.aborted) this.channel.postMessage(changes);
  }

  private notify(change: Change, ended?: () => Run): void {
    for (const id of [change.id, undefined])
      for (const listener of this.listeners.get(id) ?? []) listener(change, ended);
  }
}
