import type { Supervisor } from '../steps/journal.js';
import type { Place } from '../steps/scope.js';
import type { Stop } from '../steps/stop.js';
import type { RunError } from '../workflow/types.js';
import type { Activity } from './activity.js';
import type { Mailbox } from './mailbox.js';
import type { RunLog } from './run-log.js';

/** What the steps of a recorded run wait with. */
export class RunSupervisor implements Supervisor {
  /** Whether a step stands still, which only a new compilation of the workflow can get past. */
  isStale = false;
  private readonly log: RunLog;
  private readonly activity: Activity;
  private readonly mailbox: Mailbox;
  private readonly gates = new Set<() => void>();

  constructor(log: RunLog, activity: Activity, mailbox: Mailbox) {
    this.log = log;
    this.activity = activity;
    this.mailbox = mailbox;
  }

  busy(): () => void {
    return this.activity.busy();
  }

  sleepUntil(time: number, stop: Stop): Promise<void> {
    return this.activity.sleepUntil(time, stop);
  }

  async receive({ path, attempt }: Place, stop: Stop): Promise<unknown> {
    const arrived = this.mailbox.collect(path, attempt);
    return arrived ? arrived.payload : this.activity.wait(stop, (end) => this.mailbox.listen(path, end));
  }

  gate(stop: Stop): Promise<void> | undefined {
    if (!this.activity.isPaused || stop.reason) return undefined;
    const opened = this.activity.wait<void>(stop, (end) => {
      this.gates.add(end);
      return () => this.gates.delete(end);
    });
    return opened.then(() => this.gate(stop));
  }

  pause(error?: RunError, command?: string): void {
    this.log.add('run.paused', { ...(error && { error }), ...(command && { command }) });
    this.activity.isPaused = true;
    this.activity.update();
  }

  withdrawPause(): void {
    if (!this.activity.isPaused) return;
    this.log.add('run.resumed', { from: 'paused' });
    this.openGates();
    this.activity.update();
  }

  openGates(): void {
    this.activity.isPaused = false;
    for (const open of this.gates) open();
  }

  standStill(error: RunError, stop: Stop): Promise<never> {
    this.isStale = true;
    this.pause(error);
    return this.activity.wait(stop, () => () => {});
  }

  unwinding(error: RunError): void {
    if (this.activity.isUnwinding) return;
    this.log.add('run.compensating', { error });
    this.activity.isUnwinding = true;
    this.activity.update();
  }
}
