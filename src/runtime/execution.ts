import { logger } from '../log/logger.js';
import type { LogSettings } from '../log/structured.js';
import type { CompiledWorkflow } from '../steps/compile-workflow.js';
import { rootPlace } from '../steps/place.js';
import { describeFailure, toRunError } from '../steps/step-errors.js';
import { Interruption, Stop } from '../steps/stop.js';
import type { Entry } from '../store/events/format.js';
import { Refusal } from '../store/refusal.js';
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
import type { Suspects } from './suspects.js';

/** A run that waits stays in memory this long, or until its deadline if that is near: a replay is not free. */
const LINGER_MS = 5000;
const NEAR_MS = 30_000;
/** How often a checkpoint that waits for a step in flight looks again. */
const RECHECK_MS = 4;

/** The events that show a run to have got past whatever it was doing at the last stop. */
const PROGRESS = [
  'step.completed',
  'step.failed',
  'step.skipped',
  'step.waiting',
  'step.retrying',
  'run.waiting',
  'run.paused',
];

interface Surroundings {
  slots: Slots;
  suspects: Suspects;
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
  /** While the run is the one suspect that may go on. */
  private endTrial: Release | undefined;

  /** `workflow` is an error if the run's definition cannot be compiled. */
  constructor(log: RunLog, workflow: CompiledWorkflow | RunError, surroundings: Surroundings) {
    this.log = log;
    this.workflow = workflow;
    this.surroundings = surroundings;
    this.past = new Past(log.loaded);
    this.activity = new Activity(log, surroundings.slots, () => this.linger());
    this.activity.isUnwinding = this.past.isUnwinding;
    this.mailbox = new Mailbox(log, 'needs' in workflow ? workflow.needs.signals : []);
    this.supervisor = new RunSupervisor(log, this.activity, this.mailbox);
    this.closed = new Promise((resolve) => (this.markClosed = resolve));
    this.unlock = surroundings.unlock;
    log.hooks = {
      onEvent: (entry) => this.observe(entry),
      beforeWrite: () => this.completeCheckpoint(),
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

  private observe(entry: Entry): void {
    this.mailbox.observe(entry);
    const { endTrial } = this;
    if (!endTrial || !PROGRESS.includes(entry.type)) return;
    this.endTrial = undefined;
    void Promise.allSettled([this.log.commit()]).then(endTrial);
  }

  private completeCheckpoint(): Promise<void> | undefined {
    if (this.recorder?.values.completeCheckpoint(true) !== false) return undefined;
    return new Promise((resolve) => setTimeout(resolve, RECHECK_MS));
  }

  private async awaitTrial(): Promise<void> {
    const { log, past } = this;
    this.endTrial = await this.surroundings.suspects.admit(past.fruitlessStops, this.stop, () => {
      log.add('run.cleared', {});
      return log.commit();
    });
    if (this.isClosing) this.endTrial();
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
    const since = log.lastTimestamp;
    const done = activity.busy();
    if (slot) activity.occupy(slot);
    else await activity.wake();
    if (wasWorking && past.fruitlessStops > 0) await this.awaitTrial();
    if (wasWorking) past.read(log.add('run.interrupted', { since }));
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
        error: describeFailure(past.isCancelled ? this.stop.reason : error),
      });
    }
  }

  private async execute(workflow: CompiledWorkflow): Promise<unknown> {
    const { log, supervisor } = this;
    const journal = new Recorder(log, this.past, this.surroundings.logging);
    this.recorder = journal;
    const place = rootPlace({ id: log.head.id, journal, supervisor }, this.stop);
    const input = log.writer.revive(log.loaded[0]?.payload.input, ['input']);
    const { output } = await workflow.run(input, undefined, place);
    return journal.keepOutput(output);
  }

  private async end(status: RunStatus, payload: Dictionary): Promise<void> {
    if (this.isClosing) return;
    this.isClosing = true;
    this.recorder?.values.completeCheckpoint(false);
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
    this.recorder?.checkEverything();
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
    this.endTrial?.();
    this.surroundings.onClosed(refusal);
    this.unlock?.();
    this.markClosed();
  }
}
