import { logger } from '../../log/logger.js';
import type { LogSettings } from '../../log/structured.js';
import { type Cancel, delay } from '../../platform/clock.js';
import { DUE_NOW } from '../../platform/host.js';
import type { CompiledWorkflow } from '../../steps/compiler.js';
import { CancellationScope, Interruption } from '../../steps/state/cancellation.js';
import { rootFrame } from '../../steps/state/frame.js';
import { describeFailure, toRunError } from '../../steps/state/step-errors.js';
import type { Entry } from '../../store/events/format.js';
import { isRefusal } from '../../store/refusal.js';
import { isFinished, type RunStatus } from '../../store/status.js';
import type { Writer } from '../../store/writer.js';
import type { Dictionary } from '../../values/dictionary.js';
import type { Registry } from '../../workflow/files/registry.js';
import type { RunError } from '../../workflow/types.js';
import { Activity } from './activity.js';
import { type ChildHost, Children } from './children.js';
import type { CrashIsolation } from './crash-isolation.js';
import { knownErrors } from './known-errors.js';
import { Lifecycle } from './lifecycle.js';
import { Mailbox } from './mailbox.js';
import { Recorder } from './recorder.js';
import { ReplayIndex } from './replay-index.js';
import type { Unlock } from './run-lock.js';
import type { RunLog } from './run-log.js';
import type { Release, Slots } from './slots.js';
import { RunSupervisor } from './supervisor.js';

/** A run that waits stays in memory this long, or until its deadline if that is near: a replay is not free. */
const IDLE_MS = 5000;
const NEAR_MS = 30_000;
/** How often a write that waits for a parallel step to end checks again. */
const RECHECK_MS = 4;

/** After one of these, whatever the run did when the worker last stopped has not stopped it again. */
const PROGRESS = [
  'step.completed',
  'step.failed',
  'step.skipped',
  'step.waiting',
  'step.retrying',
  'step.caught',
  'step.settled',
  'run.waiting',
  'run.paused',
];

interface ExecutionOptions {
  slots: Slots;
  resumeSlots: Slots;
  isolation: CrashIsolation;
  logging: LogSettings;
  errors: object;
  writer: Writer;
  definitions: { registry: Registry };
  children: ChildHost;
  /** A run that was loaded has its lock. A new one takes it only if it needs more than one write. */
  unlock?: Unlock;
  lock(): Promise<Unlock>;
  /** The run has left memory. `refusal` is the database's error, if that was the reason. */
  onClosed(refusal: unknown): void;
}

/** A run that this runtime holds in memory, from its loading until it ends or has waited for a while. */
export class Execution {
  readonly replay: ReplayIndex;
  readonly activity: Activity;
  readonly mailbox: Mailbox;
  readonly supervisor: RunSupervisor;
  readonly children: Children;
  /** Resolves when the run has left memory. */
  readonly closed: Promise<void>;
  readonly lifecycle = new Lifecycle();
  private readonly cancellation = new CancellationScope();
  private readonly cancellings: Entry[];
  private readonly overflowedBefore: Set<string>;
  private recorder: Recorder | undefined;
  private unlock: Unlock | undefined;
  /** How many calls such as `cancel` or `signal` are being applied. The run stays in memory for them. */
  private commands = 0;
  private cancelEviction: Cancel | undefined;
  private markClosed = () => {};
  /** Set while this run may be what stopped the worker, and other such runs wait for it to get further. */
  private endIsolation: Release | undefined;

  /** `workflow` is an error if the run's definition cannot be compiled. */
  constructor(
    readonly log: RunLog,
    private readonly workflow: CompiledWorkflow | RunError,
    readonly options: ExecutionOptions,
  ) {
    this.replay = new ReplayIndex(log.loaded);
    this.overflowedBefore = new Set(this.replay.overflowed);
    this.cancellings = log.loaded.filter(({ type }) => type === 'run.cancelling');
    this.activity = new Activity(log, this.lifecycle, options.resumeSlots, () => this.scheduleEviction());
    if (this.replay.isCompensating) this.lifecycle.direction.tryTo('compensate');
    if (log.head.status === 'paused') this.lifecycle.direction.tryTo('pause');
    // A run whose definition cannot be compiled still takes the signals that it is waiting for.
    this.mailbox = new Mailbox(log, 'needs' in workflow ? workflow.needs.signals : [{ isRepeated: false }]);
    this.supervisor = new RunSupervisor(log, this.lifecycle, this.activity, this.mailbox);
    this.children = new Children(this, options.children);
    this.closed = new Promise((resolve) => (this.markClosed = resolve));
    this.unlock = options.unlock;
    log.hooks = {
      onEvent: (entry) => this.observe(entry),
      beforeWrite: () => this.completeCheckpoint(),
      lock: () => (this.unlock ? undefined : this.lock()),
      onFailure: (refusal) => void this.abandon(refusal),
    };
  }

  get hasLostDefinition(): boolean {
    return 'code' in this.workflow && this.workflow.code === 'RECORD_DAMAGED';
  }

  /** False once it has been cancelled with `compensate: false`. */
  get mayCompensate(): boolean {
    return !this.replay.isCancelled || !this.cancellings.some(({ payload }) => payload.compensate === false);
  }

  /** Executes the run if it is due, and otherwise lets go of it. */
  proceed(slot?: Release): void {
    const { phase } = this.lifecycle;
    if ((this.log.head.dueAt ?? Infinity) <= this.log.platform.now() && phase.tryTo('launch'))
      void this.launch(slot);
    else slot?.();
    if (phase.is('loaded', 'stalled')) void this.evict();
  }

  async keepLoadedDuring<Result>(command: () => Promise<Result>): Promise<Result> {
    this.commands++;
    try {
      return await command();
    } finally {
      this.commands--;
      this.proceed();
      const { phase, work } = this.lifecycle;
      if (phase.is('executing', 'stalled') && work.is('idle')) this.scheduleEviction();
    }
  }

  /** Aborts the steps, and lets the run compensate at once, even beyond `concurrency`. */
  cancel(): void {
    this.replay.isCancelled = true;
    this.supervisor.unpause();
    const slot = this.options.slots.take();
    if (this.lifecycle.phase.tryTo('launch')) void this.launch(slot);
    else this.activity.occupy(slot);
    this.activity.update();
    this.abortSteps();
  }

  /** A cancelled run counts as compensating while a child or a `parallel` of it undoes its steps. */
  noteUndoing(): void {
    if (this.replay.isCancelled) this.supervisor.compensating(toRunError(this.cancellation.reason));
  }

  /** Stores what has been done, aborts the steps as a stop of the worker would, and leaves the run to another runtime. */
  async release(): Promise<void> {
    const { log, lifecycle } = this;
    if (lifecycle.isLeaving) return this.closed;
    if (lifecycle.work.is('idle')) this.recorder?.checkEverything();
    else this.recorder?.values.completeCheckpoint({ mayWait: false });
    lifecycle.phase.tryTo('abandon');
    this.activity.close();
    log.close();
    this.cancellation.abort(new Interruption('The runtime was closed', 'timeout'));
    this.close(await Promise.resolve(log.commit()).catch((refusal: unknown) => refusal));
  }

  /** After a failed write. The run is dropped, to resume from what is stored. If a step's data did not fit, that step then fails. */
  async abandon(refusal: unknown): Promise<void> {
    if (!this.lifecycle.phase.tryTo('abandon')) return;
    this.log.close();
    this.activity.close();
    const code = isRefusal(refusal) ? refusal.code : undefined;
    const isMarked =
      code === 'QUOTA_EXCEEDED' && (await this.log.markOverflow(this.overflowedBefore).catch(() => false));
    if (code === 'RUN_NOT_FOUND') logger.warn(`The run ${this.log.head.id} was stopped:`, refusal);
    else if (!isMarked && this.log.isStored && code !== 'RUNTIME_CLOSED')
      logger.warn(`The run ${this.log.head.id} could not be stored, and will be tried again:`, refusal);
    this.cancellation.abort(new Interruption('The run could not be stored', 'timeout'));
    this.close(isMarked ? undefined : refusal);
  }

  private observe(entry: Entry): void {
    this.mailbox.observe(entry);
    this.children.observe(entry);
    if (entry.type === 'run.cancelling') this.cancellings.push(entry);
    const { endIsolation } = this;
    if (!endIsolation || !PROGRESS.includes(entry.type)) return;
    this.endIsolation = undefined;
    void Promise.allSettled([this.log.commit()]).then(endIsolation);
  }

  /** Before a write: leaves out the changes of steps that are still running, or gives a pause to wait for those steps. */
  private completeCheckpoint(): Promise<void> | undefined {
    if (this.recorder?.values.completeCheckpoint({ mayWait: true }) !== false) return undefined;
    return delay(this.log.platform, RECHECK_MS);
  }

  private async awaitIsolation(): Promise<void> {
    const { log, replay } = this;
    this.endIsolation = await this.options.isolation.acquire(
      replay.stopsWithoutProgress,
      this.cancellation,
      () => {
        log.add('run.cleared', {});
        return log.commit();
      },
    );
    if (this.lifecycle.isLeaving) this.endIsolation();
  }

  private async lock(): Promise<void> {
    this.unlock = await this.options.lock();
  }

  private abortSteps(): void {
    this.cancellation.abort(
      new Interruption((this.cancellings[0]?.payload.message as string) || 'The run was cancelled'),
    );
  }

  private async launch(slot: Release | undefined): Promise<void> {
    const { log, replay, activity, workflow } = this;
    const wasWorking = log.isStored && log.head.dueAt === DUE_NOW && log.head.status !== 'pending';
    const since = log.lastTimestamp;
    const done = activity.busy();
    if (slot) activity.occupy(slot);
    else await activity.wake();
    if (wasWorking && replay.stopsWithoutProgress > 0) await this.awaitIsolation();
    if (wasWorking) replay.read(log.add('run.interrupted', { since }));
    // Store `run.interrupted` first. If a step kills the worker again, this stop would otherwise go uncounted.
    if (log.isStored) await log.commit()?.catch(() => new Promise(() => {}));
    done();
    if (replay.isCancelled) this.abortSteps();
    try {
      const output = await ('needs' in workflow
        ? this.execute(workflow)
        : this.supervisor.pauseUntilRecompiled(workflow, this.cancellation));
      await this.end('completed', { output });
    } catch (error) {
      await this.supervisor.whilePaused(this.cancellation)?.catch(() => {});
      await this.end(replay.isCancelled ? 'cancelled' : 'failed', {
        error: describeFailure(replay.isCancelled ? this.cancellation.reason : error),
      });
    }
  }

  private async execute(workflow: CompiledWorkflow): Promise<unknown> {
    const { log, supervisor } = this;
    log.writer.valueTable.errorClasses = knownErrors(workflow, this.options.errors);
    const journal = new Recorder(log, this.replay, this.options.logging);
    this.recorder = journal;
    const { id, caller } = log.head;
    const run = {
      id,
      workflow: workflow.file,
      caller,
      startedAt: () => log.startedAt,
      clock: log.platform,
      registry: this.options.definitions.registry,
      random: () => log.platform.random(),
      journal,
      supervisor,
      mayCompensate: () => this.mayCompensate,
      noteUndoing: () => this.noteUndoing(),
      runChild: this.children.run.bind(this.children),
    };
    const frame = rootFrame(run, this.cancellation);
    const input = log.writer.revive(log.givenAtStart('input'), ['input']);
    const { output } = await workflow.run(input, undefined, frame);
    return journal.keepOutput(output);
  }

  private async end(status: RunStatus, payload: Dictionary): Promise<void> {
    if (!this.lifecycle.phase.tryTo('end')) return;
    this.recorder?.values.completeCheckpoint({ mayWait: false });
    await this.log.end(status, payload).then(
      () => this.close(),
      () => {},
    );
  }

  private scheduleEviction(): void {
    this.cancelEviction?.();
    if (this.lifecycle.phase.is('stalled')) void this.evict();
    else if (this.activity.nextDeadline > this.log.platform.now() + NEAR_MS)
      this.cancelEviction = this.log.platform.after(IDLE_MS, () => this.evict());
  }

  /** Drops the run from memory, if all of it is stored and waiting. */
  private async evict(): Promise<void> {
    const { log, activity, lifecycle } = this;
    const wasStalled = lifecycle.phase.is('stalled');
    if (this.commands > 0 || !lifecycle.work.is('idle') || !lifecycle.phase.tryTo('evict')) return;
    if (wasStalled && !lifecycle.isPaused && !isFinished(log.head.status)) log.setState('pending', DUE_NOW);
    this.recorder?.checkEverything();
    activity.close();
    log.close();
    await Promise.resolve(log.commit()).then(
      () => this.close(),
      () => {},
    );
  }

  private close(refusal?: unknown): void {
    this.lifecycle.phase.tryTo('close');
    this.cancelEviction?.();
    this.activity.close();
    this.endIsolation?.();
    this.options.onClosed(refusal);
    this.unlock?.();
    this.markClosed();
  }
}
