import type { Cancel } from '../../platform/clock.js';
import { DUE_NOW } from '../../platform/host.js';
import type { CancellationScope } from '../../steps/state/cancellation.js';
import type { Lifecycle } from './lifecycle.js';
import type { RunLog } from './run-log.js';
import type { Release, Slots } from './slots.js';

interface Wait {
  until: number;
  cancel(): void;
}

/** Starts listening for what ends a wait, and returns the function that stops it. */
type Listen<Value> = (end: (value: Value) => void) => () => void;

/**
 * Tracks whether a run has a step at work, or only waits, and sets its status. Only while it works does it hold a slot,
 * which counts against `concurrency` and keeps the worker alive.
 */
export class Activity {
  private readonly waits = new Set<Wait>();
  private busyCount = 0;
  private releaseSlot: Release = () => {};
  /** What steps wait for while the run is queued for a slot. */
  private waking = { ready: Promise.resolve(), resolve() {} };
  private cancelIdleCheck: Cancel | undefined;

  constructor(
    private readonly log: RunLog,
    private readonly lifecycle: Lifecycle,
    private readonly slots: Slots,
    private readonly onIdle: () => void,
  ) {}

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
      // The run is leaving memory, so this never settles. The step waits anew when the run is loaded again.
      if (this.lifecycle.isLeaving) return;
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
    return this.wait<void>(cancellation, (end) => this.log.platform.at(time, end), time);
  }

  /** Gets a slot, unless the run has one. */
  wake(): Promise<void> | undefined {
    const { work } = this.lifecycle;
    if (!work.tryTo('queue')) return work.is('queued') ? this.waking.ready : undefined;
    let resolve = () => {};
    this.waking = { ready: new Promise((done) => (resolve = done)), resolve: () => resolve() };
    if (this.slots.isFree) this.occupy(this.slots.take());
    else
      void this.slots.acquire(this.log.head).then((slot) => (work.is('queued') ? this.occupy(slot) : slot()));
    this.update();
    return this.waking.ready;
  }

  occupy(slot: Release): void {
    if (this.lifecycle.isLeaving || !this.lifecycle.work.tryTo('occupy')) {
      slot();
      return;
    }
    this.releaseSlot = slot;
    this.waking.resolve();
    this.update();
    this.checkIdleSoon();
  }

  /** Brings the run's status up to date. */
  update(): void {
    const { status, isPaused, work } = this.lifecycle;
    const until = work.is('idle') ? this.nextDeadline : DUE_NOW;
    const before = this.log.head.status;
    if (status === 'waiting' && before !== status)
      this.log.add('run.waiting', until === Infinity ? {} : { until });
    if (before === 'waiting' && status !== before && !isPaused) this.log.add('run.resumed', { from: before });
    this.log.setState(status, isPaused || until === Infinity ? undefined : until);
  }

  close(): void {
    this.cancelIdleCheck?.();
    for (const { cancel } of this.waits) cancel();
    this.releaseSlot();
  }

  /** Steps go from one to the next in microtasks, so only a later task can tell that none is left. */
  private checkIdleSoon(): void {
    if (this.busyCount > 0 || this.waits.size === 0 || this.lifecycle.isLeaving) return;
    this.cancelIdleCheck ??= this.log.platform.after(0, () => {
      this.cancelIdleCheck = undefined;
      if (this.busyCount > 0 || this.waits.size === 0 || !this.lifecycle.work.tryTo('release')) return;
      const slot = this.releaseSlot;
      this.releaseSlot = () => {};
      this.update();
      // The slot keeps the worker alive, so it is held until the wait is stored.
      Promise.resolve(this.log.commit())
        .then(this.onIdle, () => {})
        .finally(slot);
    });
  }
}
