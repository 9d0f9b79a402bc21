import type { RuntimeParts } from '../../../runtime/assemble.js';
import { nextEvents, notFound, readAfter } from '../../../runtime/history/watch.js';
import type { RunEvent } from '../../../runtime/types.js';
import type { RunHead } from '../../../store/schema.js';
import { Projection } from './projection.js';
import type { WopEvent } from './types.js';

/** Hears of the events that one event of the log has led to, while the projection stands at that point. */
type Listener = (events: WopEvent[]) => void;

/** Reads a run's log into its projection, and goes on reading it. */
export class Follower {
  readonly projection: Projection;
  readonly log: RunEvent[] = [];
  isOver = false;
  private readonly parts: RuntimeParts;
  private readonly id: string;
  private readonly listener: Listener | undefined;

  constructor(parts: RuntimeParts, head: RunHead, listener?: Listener) {
    this.parts = parts;
    this.id = head.id;
    this.projection = new Projection(head);
    this.listener = listener;
  }

  /** Reads what is stored by now. */
  async catchUp(): Promise<this> {
    const found = await readAfter(this.parts, this.id, this.log.length - 1);
    if (!found) throw notFound(this.id);
    this.take(found);
    return this;
  }

  /** Waits until the log has grown, the time has come, or the signal aborts. */
  async waitUntil(time: number, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    const ender = new AbortController();
    const timer = setTimeout(() => ender.abort(), time - Date.now());
    signal.addEventListener('abort', () => ender.abort(), { signal: ender.signal });
    try {
      this.take(await nextEvents(this.parts, this.id, this.log.length - 1, ender.signal));
    } catch (error) {
      if (!ender.signal.aborted) throw error;
    } finally {
      clearTimeout(timer);
      ender.abort();
    }
  }

  private take({ items, isOver }: { items: RunEvent[]; isOver: boolean }): void {
    for (const event of items) {
      this.log.push(event);
      const told = this.projection.read(event);
      if (told.length > 0) this.listener?.(told);
    }
    this.isOver = isOver;
  }
}
