import { clearTimeout, setTimeout } from 'node:timers';

/** The runtime's own pauses up to this length only let work gather, so a test need not sit them out. */
const LONGEST_HURRIED_MS = 500;
/** A longer one only tidies up, and must not keep the process alive. */
const LONGEST_AWAITED_MS = 5000;

/**
 * The timers of one simulated worker. Waits for a time of day go by the test's clock. The runtime's housekeeping goes by
 * real time, so that a call is answered while that clock stands still.
 */
export class SimulatedTimers {
  private readonly now: () => number;
  private readonly waits = new Set<{ time: number; callback(): void }>();
  private readonly pauses = new Map<number, { timer: NodeJS.Timeout; delay: number; fire(): void }>();
  private lastId = 0;
  private isStopped = false;

  constructor(now: () => number) {
    this.now = now;
  }

  /** `Infinity` if nothing waits. */
  get nextTime(): number {
    return [...this.waits].reduce((earliest, { time }) => Math.min(earliest, time), Infinity);
  }

  readonly callAt = (time: number, callback: () => void): (() => void) => {
    if (time <= this.now()) return this.clear.bind(this, this.setTimeout(callback));
    const wait = { time, callback };
    if (!this.isStopped) this.waits.add(wait);
    return () => void this.waits.delete(wait);
  };

  readonly setTimeout = (callback: (...args: unknown[]) => void, delay = 0, ...args: unknown[]): number =>
    this.pause(++this.lastId, delay, () => callback(...args));

  readonly setInterval = (callback: () => void, delay: number): number => {
    const id = ++this.lastId;
    const again = () => {
      this.pause(id, delay, again);
      callback();
    };
    return this.pause(id, delay, again);
  };

  readonly clear = (id: number): void => {
    clearTimeout(this.pauses.get(id)?.timer);
    this.pauses.delete(id);
  };

  /** Ends the oldest of the waits whose time has come. */
  fireDue(): void {
    const due = [...this.waits].find(({ time }) => time <= this.now());
    if (due && this.waits.delete(due)) due.callback();
  }

  /** Ends the shortest pause now, and says whether there was one. */
  hurry(): boolean {
    const [next] = [...this.pauses.values()].sort((a, b) => a.delay - b.delay);
    if (!next || next.delay > LONGEST_HURRIED_MS) return false;
    next.fire();
    return true;
  }

  stop(): void {
    this.isStopped = true;
    this.waits.clear();
    for (const id of this.pauses.keys()) this.clear(id);
  }

  private pause(id: number, delay: number, callback: () => void): number {
    if (this.isStopped) return id;
    const fire = () => {
      this.clear(id);
      callback();
    };
    const timer = setTimeout(fire, delay);
    this.pauses.set(id, { timer: delay > LONGEST_AWAITED_MS ? timer.unref() : timer, delay, fire });
    return id;
  }
}
