import type { RunStatus } from '../../store/status.js';
import type { Run } from '../types.js';

/** A commit that has been stored: the events `first` to `last`. */
export interface Change {
  id: string;
  first: number;
  last: number;
  status: RunStatus;
  dueAt: number | undefined;
}

/** The runtime that ended a run also hands over the run itself. */
type Listener = (change: Change, ended?: () => Run) => void;

/** Tells this runtime, and the others on its database, what has been stored. */
export class Changes {
  private readonly channel: BroadcastChannel;
  private readonly listeners = new Map<string | undefined, Set<Listener>>();
  private unsent: Change[] = [];

  constructor(database: string, onForeign: (change: Change) => void) {
    this.channel = new BroadcastChannel(`wakeflow/${database}/changes`);
    this.channel.onmessage = ({ data }: MessageEvent<Change[]>) => {
      for (const change of data) {
        this.notify(change);
        onForeign(change);
      }
    };
  }

  publish(change: Change, ended?: () => Run): void {
    this.notify(change, ended);
    // The commits of one transaction arrive together, and leave as one message.
    if (this.unsent.push(change) === 1) queueMicrotask(() => this.channel.postMessage(this.unsent.splice(0)));
  }

  /** Without an id, listens to all runs. Returns the function that stops listening. */
  subscribe(id: string | undefined, listener: Listener): () => void {
    const listeners = this.listeners.get(id) ?? new Set();
    this.listeners.set(id, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(id);
    };
  }

  private notify(change: Change, ended?: () => Run): void {
    for (const id of [change.id, undefined])
      for (const listener of this.listeners.get(id) ?? []) listener(change, ended);
  }
}
