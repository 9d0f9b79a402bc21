import { IDBFactory } from 'fake-indexeddb';
import { type Installation, SimulatedWorker } from './simulated-worker.js';

/** A browser with one worker, its database, and a clock that moves only when it is told to. */
export class Simulation {
  isAdvancing = false;
  private readonly installation: Installation;
  private current: SimulatedWorker;
  private stopping: Promise<void> | undefined;
  private isClosed = false;

  constructor(
    application: Omit<Installation, 'factory' | 'now'>,
    public now: number,
  ) {
    this.installation = { ...application, factory: new IDBFactory(), now: () => this.now };
    this.current = new SimulatedWorker(this.installation);
  }

  /** As in a browser, a stopped worker starts when something needs it. */
  get worker(): SimulatedWorker {
    if (this.stopping && !this.isClosed) {
      this.stopping = undefined;
      this.current = new SimulatedWorker(this.installation, this.current);
    }
    return this.current;
  }

  /**
   * Lets the time pass from one wait to the next, and lets all that follows from each happen before the next.
   * `onOutOfPatience` is called when the clock moves though a binding has not answered.
   */
  async advance(milliseconds: number, patience: number, onOutOfPatience?: () => void): Promise<void> {
    const end = this.now + milliseconds;
    this.isAdvancing = true;
    for (;;) {
      await this.stopping;
      const { worker } = this;
      await worker.settle(patience);
      // It was stopped meanwhile. In a browser the alarm would wake the next one.
      if (!this.isClosed && (this.stopping || worker !== this.current)) continue;
      const { nextTime } = worker.timers;
      const time = Math.min(nextTime, end);
      if (time > this.now && worker.isWorking) onOutOfPatience?.();
      this.now = time;
      if (nextTime > end) break;
      worker.timers.fireDue();
    }
    this.isAdvancing = false;
  }

  stopWorker(): Promise<void> {
    this.stopping ??= this.current.stop();
    return this.stopping;
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.isClosed = true;
    await worker.runtime.close();
    await this.stopWorker();
  }
}
