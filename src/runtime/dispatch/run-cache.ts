import { logger } from '../../log/logger.js';
import type { CompiledWorkflow } from '../../steps/compiler.js';
import { toRunError } from '../../steps/state/step-errors.js';
import { isRuntimeClosed, type Refusal, recordDamaged, runLost, runtimeClosed } from '../../store/refusal.js';
import type { RunHead } from '../../store/schema.js';
import { storableCopy } from '../../values/copy.js';
import type { RunError } from '../../workflow/types.js';
import { expect } from '../arguments.js';
import type { ChildHost } from '../execution/children.js';
import { applyCommand, type Command } from '../execution/commands.js';
import { Execution } from '../execution/execution.js';
import { loadRun } from '../execution/load-run.js';
import type { Signal } from '../execution/mailbox.js';
import { lockRun, type Unlock } from '../execution/run-lock.js';
import { RunLog } from '../execution/run-log.js';
import { Slots } from '../execution/slots.js';
import type { NewRun } from '../history/new-run.js';
import { CommandRelay } from './command-relay.js';
import type { Definition } from './definitions.js';
import type { Dependencies } from './dependencies.js';

const MOST_LOADING = 32;

/** Has the dispatcher look for a run again: at `dueAt`, or after a pause if it could not be loaded or stored. */
type OnEvicted = (dueAt: number | undefined, needsRetry: boolean) => void;

interface PendingLoad {
  ready: Promise<Execution>;
  /** Resolves if another runtime has the run's lock. */
  contended: Promise<void>;
}

/** The runs that this runtime has in memory. It locks and loads them, and routes commands such as `cancel` to them. */
export class RunCache {
  private readonly children: ChildHost;
  private readonly relay: CommandRelay;
  private readonly executions = new Map<string, Execution>();
  private readonly pendingLoads = new Map<string, PendingLoad>();
  private readonly queued = new Set<string>();
  private isClosing = false;
  private readonly loading = new Slots(MOST_LOADING);

  constructor(
    private readonly dependencies: Dependencies,
    private readonly onEvicted: OnEvicted,
    startChild: ChildHost['start'],
  ) {
    const { platform, database, closed } = dependencies;
    this.children = {
      database,
      start: startChild,
      isOutdated: (head) => dependencies.definitions.isOutdated(head),
      cancel: (id, options) =>
        this.sendIfUnfinished(id, { kind: 'cancel', id: platform.randomUUID(), ...options }),
    };
    this.relay = new CommandRelay(platform, database.name, closed, (id, command) => {
      const execution = this.executions.get(id);
      return execution && !execution.lifecycle.isLeaving ? applyCommand(execution, command) : undefined;
    });
    // If the database does not answer, each run finds out at its next commit.
    database.onLoss(() => void this.abandonLostRuns().catch(() => {}));
  }

  has(id: string): boolean {
    return this.executions.has(id) || this.pendingLoads.has(id) || this.queued.has(id);
  }

  /** For each run that is executing steps: its id and its number of events, by which a test sees whether it gets further. */
  workingAt(): string[] {
    const working = [...this.executions.values()].filter(({ lifecycle }) => lifecycle.work.is('working'));
    return working.map(({ log }) => `${log.head.id} ${log.writer.sequence}`);
  }

  /** Executes a run before storing it, so that one which calls no binding takes one write. Resolves when it leaves memory. */
  executeNew(
    { events, ...head }: NewRun,
    { workflow, stored }: Definition,
  ): Promise<{ log: RunLog; refusal: unknown }> {
    const { store, slots } = this.dependencies;
    const log = new RunLog({ head, events, definition: stored, state: 'new' }, store);
    return new Promise((resolve) => {
      this.addExecution(log, workflow, undefined, (refusal) => resolve({ log, refusal })).proceed(
        slots.take(),
      );
    });
  }

  /**
   * Executes a stored run once `concurrency` allows it, and no other runtime has its lock. Runs of a backlog are loaded
   * a few at a time, so that other calls get their turn at the database.
   */
  async executeInTurn({ id, priority, caller }: RunHead, isBacklog = false): Promise<void> {
    if (this.queued.has(id)) return;
    this.queued.add(id);
    const { slots, resumeSlots } = this.dependencies;
    const slot = await (isBacklog ? resumeSlots : slots).acquire({ priority, caller });
    const loaded = isBacklog ? await this.loading.acquire({ priority, caller }) : undefined;
    this.queued.delete(id);
    try {
      const { ready, contended } = this.open(id);
      const isContended = await Promise.race([ready.then(() => false), contended.then(() => true)]);
      loaded?.();
      if (isContended) slot();
      (await ready).proceed(isContended ? undefined : slot);
    } catch (error) {
      loaded?.();
      slot();
      if ((error as { code?: string }).code === 'RUN_NOT_FOUND' || isRuntimeClosed(error)) return;
      logger.warn(`The run ${id} could not be loaded, and will be tried again:`, error);
      this.onEvicted(undefined, true);
    }
  }

  async signal(
    id: string,
    signal: string,
    given: unknown,
    sender: Pick<Signal, 'id' | 'by' | 'roles' | 'to'>,
  ): Promise<void> {
    expect(typeof signal === 'string', 'name', "a signal's name", signal);
    await this.send(id, { kind: 'signal', signal, payload: storableCopy(given, 'The payload'), ...sender });
  }

  async send(id: string, command: Command): Promise<void> {
    for (;;) {
      const { ready, contended } = this.open(id);
      const isContended = await Promise.race([ready.then(() => false), contended.then(() => true)]);
      if (isContended && (await this.askHolder(id, command, ready))) return;
      const execution = await ready;
      if (!execution.lifecycle.isLeaving) return applyCommand(execution, command);
      await execution.closed;
    }
  }

  /** For a command that the runtime itself sends, and that a run which has ended needs no more. */
  async sendIfUnfinished(id: string, command: Command): Promise<void> {
    await this.send(id, command).catch((error: Refusal) => {
      if (error.code !== 'RUN_FINISHED' && error.code !== 'RUN_NOT_FOUND') throw error;
    });
  }

  /** Stores what the runs have done, and lets go of them. No other is loaded from now on. */
  async close(): Promise<void> {
    this.isClosing = true;
    await Promise.all([...this.executions.values()].map((execution) => execution.release()));
  }

  /**
   * Says whether the runtime with the lock has answered. Our request for the lock stays pending all the same, so the run
   * is loaded here later, and then has to be executed or dropped by `proceed`.
   */
  private async askHolder(id: string, command: Command, ready: Promise<Execution>): Promise<boolean> {
    let isAnswered = true;
    try {
      isAnswered = await this.relay.ask(id, command, ready);
      return isAnswered;
    } finally {
      if (isAnswered)
        ready.then(
          (execution) => execution.proceed(),
          () => this.onEvicted(undefined, true),
        );
    }
  }

  /** Stops the runs that the database has no more, without waiting for their steps or sleeps to end. */
  private async abandonLostRuns(): Promise<void> {
    const held = [...this.executions].filter(([, { log }]) => log.isStoredUnfinished);
    if (held.length === 0) return;
    const found = await this.dependencies.database.read('runs', (store) =>
      Promise.all(held.map(([id]) => store.getKey(id))),
    );
    for (const [index, [id, execution]] of held.entries())
      if (found[index] === undefined) void execution.abandon(runLost(id));
  }

  private open(id: string): PendingLoad {
    const execution = this.executions.get(id);
    if (execution) return { ready: Promise.resolve(execution), contended: new Promise(() => {}) };
    let pending = this.pendingLoads.get(id);
    if (!pending) {
      let onContended = () => {};
      const contended = new Promise<void>((resolve) => (onContended = resolve));
      const { database, closed } = this.dependencies;
      const ready = lockRun(database, id, closed, onContended).then((unlock) => this.load(id, unlock));
      pending = { ready: ready.finally(() => this.pendingLoads.delete(id)), contended };
      this.pendingLoads.set(id, pending);
    }
    return pending;
  }

  private async load(id: string, unlock: Unlock): Promise<Execution> {
    const { database, definitions, store } = this.dependencies;
    try {
      const run = await loadRun(database, id);
      const compiling = run.definition
        ? definitions.compile(run.definition)
        : this.compileWithoutDefinition(run.head);
      return this.addExecution(new RunLog(run, store), await compiling.catch(toRunError), unlock);
    } catch (error) {
      unlock();
      throw error;
    }
  }

  /** For a run whose stored files are lost. Its events fit only the same steps, so the registered workflow must be equal. */
  private async compileWithoutDefinition({ id, workflow, definition }: RunHead): Promise<CompiledWorkflow> {
    const current = await this.dependencies.definitions.current(workflow);
    if (definition && definition !== current.stored.hash) throw recordDamaged('definition of the run', id);
    return current.workflow;
  }

  private addExecution(
    log: RunLog,
    workflow: CompiledWorkflow | RunError,
    unlock: Unlock | undefined,
    then?: (refusal: unknown) => void,
  ) {
    if (this.isClosing) throw runtimeClosed();
    const { dependencies, children } = this;
    const lock = () => lockRun(dependencies.database, log.head.id, dependencies.closed);
    const onClosed = (refusal: unknown) => {
      this.executions.delete(log.head.id);
      this.onEvicted(refusal ? undefined : log.head.dueAt, Boolean(refusal) && log.isStored);
      then?.(refusal);
    };
    const execution = new Execution(log, workflow, { ...dependencies, children, unlock, lock, onClosed });
    this.executions.set(log.head.id, execution);
    return execution;
  }
}
