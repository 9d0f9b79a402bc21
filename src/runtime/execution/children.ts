import { CancellationScope, Interruption } from '../../steps/state/cancellation.js';
import { decideOnce } from '../../steps/state/replay.js';
import type { StepFrame } from '../../steps/state/scope.js';
import { readAttached } from '../../store/attachments/access.js';
import { childOf, dropLinks } from '../../store/attachments/links.js';
import type { Database } from '../../store/database.js';
import { type Entry, STEP_ENDS } from '../../store/events/format.js';
import { isRefusal } from '../../store/refusal.js';
import type { RunHead } from '../../store/schema.js';
import { storableCopy } from '../../values/copy.js';
import type { Secret } from '../../values/redaction/secrets.js';
import type { BodyOf } from '../../workflow/definition.js';
import { WorkflowCreationError } from '../../workflow/errors.js';
import type { Activity } from './activity.js';
import { type ChildEnding, readChildEnding, toChildFailure } from './child-ending.js';
import type { RunLog } from './run-log.js';

export interface ChildRequest {
  workflow: string;
  waits: boolean;
  input: unknown;
  /** The values in the input that the child has to redact too. */
  secrets: Secret[];
  parent: RunHead;
  path: string;
  attempt: number;
}

export interface ChildHost {
  database: Database;
  /** Resolves to the child's id. */
  start(request: ChildRequest): Promise<string>;
  /** Whether an update has changed the workflows of this run since it began. */
  isOutdated(head: RunHead): Promise<boolean>;
  /** Resolves once the child has ended, or is compensating. */
  cancel(id: string, options: { reason: string; compensate: boolean }): Promise<void>;
}

/** What the steps ask of the run itself. */
interface Parent {
  log: RunLog;
  activity: Activity;
  abandon(refusal: unknown): unknown;
}

/** Runs the `child` steps of one run. Until a step ends, a stored link lets it find its child again after a stop. */
export class Children {
  private readonly linkedPaths = new Set<string>();
  private readonly listeners = new Map<string, Set<() => void>>();

  constructor(
    private readonly parent: Parent,
    private readonly host: ChildHost,
  ) {}

  async run(body: BodyOf<'child'>, input: unknown, frame: StepFrame): Promise<unknown> {
    const { cancellation } = frame;
    if (cancellation.reason?.kind === 'replay') throw cancellation.reason;
    const id = await this.work(() => this.findOrStart(body, input, frame)).catch((error) =>
      this.pauseIfUpdated(error, frame),
    );
    this.linkedPaths.add(frame.path.text);
    if (!body.waits) return { id };
    if (!cancellation.reason) decideOnce(frame, 'step.waiting', () => ({ child: id }));
    const ending = await this.awaitEnding(frame, id, cancellation).catch((error) =>
      error instanceof Interruption ? this.cancelAndAwait(frame, id, error) : Promise.reject(error),
    );
    this.parent.log.writer.inherit(ending.secrets);
    // A child that completed has done its work, even if the step is no longer wanted.
    if (!ending.error) return ending.output;
    cancellation.throwIfAborted();
    throw toChildFailure(id, ending.error);
  }

  onChildEnded(child: string): void {
    for (const listener of this.listeners.get(child) ?? []) listener();
  }

  observe({ type, payload }: Entry): void {
    const { log } = this.parent;
    const path = payload.path as string;
    if (this.linkedPaths.size > 0 && STEP_ENDS.includes(type) && this.linkedPaths.delete(path))
      log.alsoCommit((transaction) => dropLinks(transaction, log.head.id, path));
  }

  /** A fault of the database is not the step's: the run goes on later from what is stored. */
  private async work<Result>(task: () => Promise<Result>): Promise<Result> {
    const done = this.parent.activity.busy();
    try {
      return await task();
    } catch (error) {
      if (!(isRefusal(error) && (error.status >= 500 || error.code === 'RUN_NOT_FOUND'))) throw error;
      this.parent.abandon(error);
      return await new Promise(() => {});
    } finally {
      done();
    }
  }

  /** A child that an update has renamed or broken is like a binding that it has removed: another update can bring it back. */
  private async pauseIfUpdated(error: unknown, { run, name, cancellation }: StepFrame): Promise<never> {
    const isUnavailable = error instanceof WorkflowCreationError;
    if (!isUnavailable || !(await this.work(() => this.host.isOutdated(this.parent.log.head)))) throw error;
    cancellation.throwIfAborted();
    const reason = { message: error.message, code: 'BINDING_MISSING', status: 500, stepName: name };
    return run.supervisor.pauseUntilRecompiled(reason, cancellation);
  }

  private readLink({ path, attempt }: StepFrame) {
    const { id } = this.parent.log.head;
    return this.host.database.transact(
      'readonly',
      async (transaction) => (await readAttached(transaction, id, 'child', path.text, attempt))[0],
    );
  }

  private async findOrStart({ workflow, waits }: BodyOf<'child'>, input: unknown, frame: StepFrame) {
    const { log } = this.parent;
    const { path, attempt, journal, cancellation } = frame;
    const link = journal?.knows(path) ? await this.readLink(frame) : undefined;
    if (link) return childOf(link);
    cancellation.throwIfAborted();
    // Steps beside this one may change the input while the commit is under way.
    const copy = storableCopy(input, 'The input');
    const secrets = log.writer.secretsFor(input);
    log.head.hasChildren = true;
    await journal?.beforeWork(frame, true);
    cancellation.throwIfAborted();
    return this.host.start({
      workflow,
      waits,
      input: copy,
      secrets,
      parent: log.head,
      path: path.text,
      attempt,
    });
  }

  private async awaitEnding(
    frame: StepFrame,
    id: string,
    cancellation: CancellationScope,
  ): Promise<ChildEnding> {
    const { log, activity } = this.parent;
    let wasNotified = false;
    let wake = () => {};
    const listener = () => {
      wasNotified = true;
      wake();
    };
    const listeners = this.listeners.get(id) ?? new Set();
    this.listeners.set(id, listeners.add(listener));
    try {
      for (;;) {
        wasNotified = false;
        const link = [log.head.id, 'child', frame.path.text, frame.attempt, id] as const;
        const ending = await this.work(() => readChildEnding(this.host.database, [...link]));
        if (ending) return ending;
        if (wasNotified) continue;
        await activity.wait<void>(cancellation, (end) => {
          wake = end;
          return () => (wake = () => {});
        });
      }
    } finally {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(id);
    }
  }

  /** The child is undone before the parent's earlier steps are, and before another attempt begins. */
  private async cancelAndAwait(
    frame: StepFrame,
    id: string,
    interruption: Interruption,
  ): Promise<ChildEnding> {
    const { log } = this.parent;
    const ending = await this.work(async () => {
      // Steps are also aborted when the runtime closes or cannot store the run. That must not cancel the child.
      const link = log.takesEvents ? await this.readLink(frame) : undefined;
      if (!link?.owns) throw interruption;
      await log.commit();
      await this.host.cancel(id, { reason: interruption.message, compensate: frame.run.mayCompensate() });
      return readChildEnding(this.host.database, link.id);
    });
    if (ending) return ending;
    frame.run.noteUndoing();
    return this.awaitEnding(frame, id, new CancellationScope());
  }
}
