import type { CancellationScope } from '../../steps/state/cancellation.js';
import { callAt } from '../../steps/state/timer.js';
import type { RunStatus } from '../../store/status.js';
import type { RunLog } from './run-log.js';
import type { Release, Slots } from './slots.js';

interface Wait {
  until: number;
  cancel(): void;
}

/** Starts listening for what ends a wait, and returns the function that stops it. */
type Listen<Value> = (end: (value: Value) => void) => () => void;

/** Knows whether a run works or only waits. It holds a slot while it works, and keeps the run's status. */
export class Activity {
  isPaused: boolean;
  isUnwinding = false;
  private readonly log: RunLog;
  private readonly slots: Slots;
  private readonly onIdle: () => void;
  private readonly waits = new Set<Wait>();
  private busyCount = 0;
  private slot: Release | undefined;
  /** While the run is queued for a slot. */
  private waking: { ready: Promise<void>; resolve(): void } | undefined;
  private idleTimer: ReturnType<typeof setTimeout> | undefined;
  private isClosed = false;

  constructor(log: RunLog, slots: Slots, onIdle: () => void) {
    this.log = log;
    this.slots = slots;
    this.onIdle = onIdle;
    this.isPaused = log.head.status === 'paused';
  }

  get isIdle(): boolean {
    return !this.slot && !this.waking;
  }

  get nextDeadline(): number {
    let earliest = Infinity;
    for (const { until } of this.waits) earliest = Math.min(earliest, until);
    return earliest;
  }

  busy(): () => void {
    this.busyCount++;
    return () => {
      this.busyCount--;
      this.checkIdleSoon();
    };
  }

  /** Ends once `listen` says so and the run has a slot again. Rejects when `cancellation` aborts. */
  wait<Value>(cancellation: CancellationScope, listen: Listen<Value>, until = Infinity): Promise<Value> {
    return new Promise((resolve, reject) => {
      cancellation.throwIfAborted();
      if (this.isClosed) return;
      const cancel = () => {
        this.waits.delete(wait);
        unlisten();
        stopListening();
      };
      const wait = { until, cancel };
      const stopListening = listen((value) => {
        cancel();
        resolve(this.wake()?.then(() => value) ?? value);
      });
      const unlisten = cancellation.onAbort((reason) => {
        cancel();
        reject(reason);
      });
      this.waits.add(wait);
      this.checkIdleSoon();
    });
  }

  sleepUntil(time: number, cancellation: CancellationScope): Promise<void> {
    return this.wait<void>(cancellation, (end) => callAt(time, end), time);
  }

  /** Gets a slot, unless the run has one. */
  wake(): Promise<void> | undefined {
    if (this.slot || this.waking) return this.waking?.ready;
    let resolve = () => {};
    this.waking = { ready: new Promise((done) => (resolve = done)), resolve: () => resolve() };
    const { ready } = this.waking;
    if (this.slots.isFree) this.occupy(this.slots.take());
    else
      void this.slots
        .acquire(this.log.head.priority)
        .then((slot) => (this.waking ? this.occupy(slot) : slot()));
    this.update();
    return ready;
  }

  occupy(slot: Release): void {
    if (this.slot || this.isClosed) {
      slot();
      return;
    }
    this.slot = slot;
    this.waking?.resolve();
    this.waking = undefined;
    this.update();
    this.checkIdleSoon();
  }

  /** Brings the run's status up to date. */
  update(): void {
    const working = this.slot ? 'running' : this.waking ? 'pending' : 'waiting';
    const status: RunStatus = this.isPaused ? 'paused' : this.isUnwinding ? 'compensating' : working;
    const until = this.isIdle ? this.nextDeadline : 0;
    const before = this.log.head.status;
    if (status === 'waiting' && before !== status)
      this.log.add('run.waiting', until === Infinity ? {} : { until });
    if (before === 'waiting' && status !== before && !this.isPaused)
      this.log.add('run.resumed', { from: before });
    this.log.setState(status, this.isPaused || until === Infinity ? undefined : until);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.idleTimer);
    for (const { cancel } of this.waits) cancel();
    this.slot?.();
  }

  /** Steps go from one to the next in microtasks, so only a later task can tell that none is left. */
  private checkIdleSoon(): void {
    if (this.busyCount > 0 || this.waits.size === 0 || this.isClosed) return;
    this.idleTimer ??= setTimeout(() => {
      this.idleTimer = undefined;
      if (this.busyCount > 0 || this.waits.size === 0 || !this.slot) return;
      const { slot } = this;
      this.slot = undefined;
      this.update();
      // The slot keeps the worker alive, so it is held until the wait is stored.
      Promise.resolve(this.log.commit())
        .then(this.onIdle, () => {})
        .finally(slot);
    });
  }
}
