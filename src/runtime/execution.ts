import { logger } from '../log/logger.js';
import type { LogSettings } from '../log/structured.js';
import type { CompiledWorkflow } from '../steps/compile-workflow.js';
import { rootPlace } from '../steps/place.js';
import { toRunError } from '../steps/step-errors.js';
import { Interruption, Stop } from '../steps/stop.js';
import { Refusal } from '../store/refusal.js';
import { Snapshot } from '../store/snapshot.js';
import { isFinished, type RunStatus } from '../store/status.js';
import type { Dictionary } from '../values/dictionary.js';
import type { RunError } from '../workflow/types.js';
import { Activity } from './activity.js';
import { Mailbox } from './mailbox.js';
import { Past } from './past.js';
import { Recorder } from './recorder.js';
import type { Unlock } from './run-lock.js';
import type { RunLog } from './run-log.js';
import type { Release, Slots } from './slots.js';
import { RunSupervisor } from './supervisor.js';

/** A run that waits stays in memory this long, or until its deadline if that is near: a replay costs its whole past. */
const LINGER_MS = 5000;
const NEAR_MS = 30_000;

interface Surroundings {
  slots: Slots;
  logging: LogSettings;
  /** A run that was loaded has its lock. A new one takes it only if it needs more than one write. */
  unlock?: Unlock;
  lock(): Promise<Unlock>;
  /** `refusal` is why the database could not go on with it. */
  onClosed(refusal: unknown): void;
}

/** A run that this runtime holds in memory, from its loading until it ends or has waited for a while. */
export class Execution {
  readonly log: RunLog;
  readonly past: Past;
  readonly activity: Activity;
  readonly mailbox: Mailbox;
  readonly supervisor: RunSupervisor;
  /** Resolves when the run has left memory. */
  readonly closed: Promise<void>;
  isLaunched = false;
  /** Once this is set, commands have to wait for `closed` and load the run again. */
  isClosing = false;
  private readonly workflow: CompiledWorkflow | RunError;
  private readonly surroundings: Surroundings;
  private readonly stop = new Stop();
  private recorder: Recorder | undefined;
  private unlock: Unlock | undefined;
  private commands = 0;
  private lingerTimer: ReturnType<typeof setTimeout> | undefined;
  private markClosed = () => {};
  private hasFailedToStore = false;

  /** `workflow` is an error if the run's definition cannot be compiled. */
  constructor(log: RunLog, workflow: CompiledWorkflow | RunError, surroundings: Surroundings) {
    this.log = log;
    this.workflow = workflow;
    this.surroundings = surroundings;
    this.past = new Past(log.events);
    this.activity = new Activity(log, surroundings.slots, () => this.linger());
    this.activity.isUnwinding = this.past.isUnwinding;
    this.mailbox = new Mailbox(log, 'needs' in workflow ? workflow.needs.signals : []);
    this.supervisor = new RunSupervisor(log, this.activity, this.mailbox);
    this.closed = new Promise((resolve) => (this.markClosed = resolve));
    this.unlock = surroundings.unlock;
    log.hooks = {
      onEvent: (event) => this.mailbox.observe(event),
      beforeWrite: () => this.recorder?.beforeWrite(),
      lock: () => (this.unlock ? undefined : this.lock()),
      onFailure: (refusal) => void this.abandon(refusal),
    };
  }

  /** Executes the run if it is due, and otherwise lets go of it. */
  proceed(slot?: Release): void {
    const isDue = !this.isLaunched && !this.isClosing && (this.log.head.dueAt ?? Infinity) <= Date.now();
    if (isDue) void this.launch(slot);
    else slot?.();
    if (!this.isLaunched || this.supervisor.isStale) void this.leave();
  }

  /** Keeps the run in memory while a command works on it. */
  async during<Result>(command: () => Promise<Result>): Promise<Result> {
    this.commands++;
    try {
      return await command();
    } finally {
      this.commands--;
      this.proceed();
      if (this.isLaunched && this.activity.isIdle) this.linger();
    }
  }

  /** Aborts the steps, and lets the run compensate without waiting for a slot. */
  cancel(): void {
    this.past.isCancelled = true;
    this.supervisor.openGates();
    const slot = this.surroundings.slots.take();
    if (this.isLaunched) this.activity.occupy(slot);
    else void this.launch(slot);
    this.activity.update();
    this.abortSteps();
  }

  private async lock(): Promise<void> {
    this.unlock = await this.surroundings.lock();
  }

  private abortSteps(): void {
    this.stop.abort(new Interruption('The run was cancelled'));
  }

  private async launch(slot: Release | undefined): Promise<void> {
    const { log, past, activity, workflow } = this;
    this.isLaunched = true;
    const wasWorking = log.isStored && log.head.dueAt === 0 && log.head.status !== 'pending';
    if (wasWorking) past.read(log.add('run.interrupted', { since: log.events.at(-1)?.timestamp }));
    const done = activity.busy();
    if (slot) activity.occupy(slot);
    else await activity.wake();
    // A step that kills the worker must find the stop counted.
    if (log.isStored) await log.commit()?.catch(() => new Promise(() => {}));
    done();
    if (past.isCancelled) this.abortSteps();
    try {
      const output = await ('needs' in workflow
        ? this.execute(workflow)
        : this.supervisor.standStill(workflow, this.stop));
      await this.end('completed', { output });
    } catch (error) {
      if (activity.isPaused) await this.supervisor.gate(this.stop)?.catch(() => {});
      await this.end(past.isCancelled ? 'cancelled' : 'failed', {
        error: toRunError(past.isCancelled ? this.stop.reason : error),
      });
    }
  }

  private async execute(workflow: CompiledWorkflow): Promise<unknown> {
    const { log, supervisor } = this;
    const journal = new Recorder(log, this.past, () => this.activity.isAlone, this.surroundings.logging);
    this.recorder = journal;
    const place = rootPlace({ id: log.head.id, journal, supervisor }, this.stop);
    const { output } = await workflow.run(journal.values.restore(0, ''), undefined, place);
    return new Snapshot(output, 'The output').value;
  }

  private async end(status: RunStatus, payload: Dictionary): Promise<void> {
    if (this.isClosing) return;
    this.isClosing = true;
    this.recorder?.beforeWrite();
    await this.log.end(status, payload).then(
      () => this.close(),
      () => {},
    );
  }

  /** The database has refused a commit. If nothing more fits, the run fails; else it resumes from what is stored. */
  private async abandon(refusal: unknown): Promise<void> {
    if (this.hasFailedToStore) return;
    [this.hasFailedToStore, this.isClosing] = [true, true];
    this.log.close();
    this.activity.close();
    // Ending it would lose the compensations that are left, or a wait that only a signal did not fit into.
    const isFull =
      refusal instanceof Refusal && refusal.code === 'QUOTA_EXCEEDED' && this.log.storedStatus === 'running';
    const hasEnded =
      isFull &&
      (await this.log.endWithoutUnstored({ error: toRunError(refusal) }).then(
        () => true,
        () => false,
      ));
    if (!hasEnded && this.log.isStored)
      logger.warn(`The run ${this.log.head.id} could not be stored, and will be tried again:`, refusal);
    this.stop.abort(new Interruption('The run could not be stored', 'timeout'));
    this.close(hasEnded ? undefined : refusal);
  }

  private linger(): void {
    clearTimeout(this.lingerTimer);
    if (this.supervisor.isStale) void this.leave();
    else if (this.activity.nextDeadline > Date.now() + NEAR_MS)
      this.lingerTimer = setTimeout(() => this.leave(), LINGER_MS);
  }

  /** Drops the run from memory, if all of it is stored and waiting. */
  private async leave(): Promise<void> {
    const canLeave = () => !this.isClosing && this.commands === 0 && this.activity.isIdle;
    if (!canLeave()) return;
    const { log, activity } = this;
    if (this.supervisor.isStale && !activity.isPaused && !isFinished(log.head.status))
      log.setState('pending', 0);
    this.isClosing = true;
    activity.close();
    log.close();
    await Promise.resolve(log.commit()).then(
      () => this.close(),
      () => {},
    );
  }

  private close(refusal?: unknown): void {
    clearTimeout(this.lingerTimer);
    this.activity.close();
    this.surroundings.onClosed(refusal);
    this.unlock?.();
    this.markClosed();
  }
}
