import type { RunEvent } from '../../../index.js';
import type { NewEvents, RunHeader, ServedRuntime } from '../../core/serving.js';
import { Projection } from './projection.js';
import type { WopEvent } from './types.js';

/** Hears of the events that one event of the log has led to, while the projection stands at that point. */
type Listener = (events: WopEvent[]) => void;

/** Reads a run's log into its projection, and goes on reading it. */
export class Follower {
  readonly projection: Projection;
  readonly log: RunEvent[] = [];
  isOver = false;

  constructor(
    private readonly served: ServedRuntime,
    head: RunHeader,
    private readonly listener?: Listener,
  ) {
    this.projection = new Projection(head);
  }

  /** Reads what is stored by now. */
  async catchUp(): Promise<this> {
    this.take(await this.served.readEvents(this.projection.head.id, this.log.length - 1));
    return this;
  }

  /** Reads on until the run has ended, the signal aborts, or the time has come, which new events may bring forward. */
  async followUntil(time: () => number, signal: AbortSignal): Promise<void> {
    const { served, projection, log } = this;
    while (!this.isOver && !signal.aborted && served.now() < time())
      this.take(await served.awaitEvents(projection.head.id, log.length - 1, time(), signal));
  }

  private take({ items, isOver }: NewEvents): void {
    for (const event of items) {
      this.log.push(event);
      const told = this.projection.read(event);
      if (told.length > 0) this.listener?.(told);
    }
    this.isOver = isOver;
  }
}
