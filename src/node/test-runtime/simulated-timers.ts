import { clearTimeout, setTimeout } from 'node:timers';
import type { Cancel } from '../../platform/clock.js';

/** The runtime's own pauses up to this length only let work gather, so a test need not sit them out. */
const LONGEST_HURRIED_MS = 500;
/** A longer one only tidies up, and must not keep the process alive. */
const LONGEST_AWAITED_MS = 5000;

/**
 * The timers of one simulated worker. Waits for a time of day go by the test's clock. The runtime's housekeeping goes by
 * real time, so that a call is answered while that clock stands still.
 */
export class SimulatedTimers {
  private readonly waits = new Set<{ time: number; callback(): void }>();
  private readonly pauses = new Set<{ delay: number; fire(): void; cancel: Cancel }>();
  private isStopped = false;

  constructor(private readonly now: () => number) {}

  /** `Infinity` if nothing waits. */
  get nextTime(): number {
    return [...this.waits].reduce((earliest, { time }) => Math.min(earliest, time), Infinity);
  }

  readonly at = (time: number, callback: () => void): Cancel => {
    if (time <= this.now()) return this.after(0, callback);
    const wait = { time, callback };
    if (!this.isStopped) this.waits.add(wait);
    return () => void this.waits.delete(wait);
  };

  readonly after = (delay: number, callback: () => void): Cancel => {
    if (this.isStopped) return () => {};
    const cancel = () => {
      clearTimeout(timer);
      this.pauses.delete(pause);
    };
    const fire = () => {
      cancel();
      callback();
    };
    const timer = setTimeout(fire, delay);
    if (delay > LONGEST_AWAITED_MS) timer.unref();
    const pause = { delay, fire, cancel };
    this.pauses.add(pause);
    return cancel;
  };

  /** Ends the oldest of the waits whose time has come. */
  fireDue(): void {
    const due = [...this.waits].find(({ time }) => time <= this.now());
    if (due && this.waits.delete(due)) due.callback();
  }

  /** Ends the shortest pause now, and says whether there was one. */
  hurry(): boolean {
    const [next] = [...this.pauses].sort((a, b) => a.delay - b.delay);
    if (!next || next.delay > LONGEST_HURRIED_MS) return false;
    next.fire();
    return true;
  }

  stop(): void {
    this.isStopped = true;
    this.waits.clear();
    for (const { cancel } of this.pauses) cancel();
  }
}
