import type { CancellationScope } from '../../steps/state/cancellation.js';
import type { Supervisor } from '../../steps/state/journal.js';
import type { StepFrame } from '../../steps/state/scope.js';
import type { RunError } from '../../workflow/types.js';
import type { Activity } from './activity.js';
import type { Lifecycle } from './lifecycle.js';
import { type Mailbox, waitKey } from './mailbox.js';
import type { RunLog } from './run-log.js';

/** Lets the steps of a recorded run sleep, wait for signals and pause, in a way that frees the worker meanwhile. */
export class RunSupervisor implements Supervisor {
  private readonly onUnpaused = new Set<() => void>();

  constructor(
    private readonly log: RunLog,
    private readonly lifecycle: Lifecycle,
    private readonly activity: Activity,
    private readonly mailbox: Mailbox,
  ) {}

  get isPaused(): boolean {
    return this.lifecycle.isPaused;
  }

  busy(): () => void {
    return this.activity.busy();
  }

  wake(): Promise<void> | undefined {
    return this.activity.wake();
  }

  sleepUntil(time: number, cancellation: CancellationScope): Promise<void> {
    return this.activity.sleepUntil(time, cancellation);
  }

  async receive(
    { path, attempt }: StepFrame,
    cancellation: CancellationScope,
    call?: string,
  ): Promise<unknown> {
    const key = waitKey({ path: path.text, call });
    const arrived = this.mailbox.collect(key, attempt);
    return arrived
      ? arrived.payload
      : this.activity.wait(cancellation, (end) => this.mailbox.listen(key, end));
  }

  whilePaused(cancellation: CancellationScope): Promise<void> | undefined {
    if (!this.lifecycle.isPaused || cancellation.reason) return undefined;
    const opened = this.activity.wait<void>(cancellation, (end) => {
      this.onUnpaused.add(end);
      return () => this.onUnpaused.delete(end);
    });
    return opened.then(() => this.whilePaused(cancellation));
  }

  pause(error?: RunError, command?: string): void {
    this.log.add('run.paused', { ...(error && { error }), ...(command && { command }) });
    this.lifecycle.direction.tryTo('pause');
    this.activity.update();
  }

  withdrawPause(): void {
    if (!this.lifecycle.isPaused) return;
    this.log.add('run.resumed', { from: 'paused' });
    this.unpause();
    this.activity.update();
  }

  unpause(): void {
    this.lifecycle.direction.tryTo('unpause');
    for (const open of this.onUnpaused) open();
  }

  pauseUntilRecompiled(error: RunError, cancellation: CancellationScope): Promise<never> {
    this.lifecycle.phase.tryTo('stall');
    this.pause(error);
    return this.activity.wait(cancellation, () => () => {});
  }

  compensating(error: RunError): void {
    if (!this.lifecycle.direction.tryTo('compensate')) return;
    this.log.add('run.compensating', { error });
    this.activity.update();
  }
}
