import { DUE_NOW } from '../../platform/host.js';
import { attach } from '../../store/attachments/access.js';
import { toLink, wouldDeadlock } from '../../store/attachments/links.js';
import { expectPlatform } from '../../store/platform.js';
import { POOL } from '../../store/queries-by-caller.js';
import { runLost } from '../../store/refusal.js';
import { isFinished } from '../../store/status.js';
import { readStartOptions } from '../arguments.js';
import type { ChildRequest } from '../execution/children.js';
import type { ForkCut } from '../history/fork.js';
import { newRun, packStart, toCommit } from '../history/new-run.js';
import { toRun } from '../history/run.js';
import { newRunId } from '../history/run-id.js';
import { resultOf } from '../history/watch.js';
import type { ForkOptions, Run, StartOptions } from '../types.js';
import { CallerQuota } from './caller-quota.js';
import { deadlock, toChildStart } from './child-start.js';
import type { Definition } from './definitions.js';
import type { Dependencies } from './dependencies.js';
import { toForkStart } from './fork-start.js';
import { findByKey, keyFor, keyToStore } from './idempotency.js';
import { publishStart } from './publish-start.js';
import type { RunCache } from './run-cache.js';
import { type Start, toStart } from './start.js';
import { type Submission, submit } from './submit.js';

/** Where a call comes from, if it came as a message. */
interface Origin {
  /** Missing for the application itself. */
  caller?: string;
  isPooled?: boolean;
  /** How many unfinished runs that caller may have. */
  mostRuns?: number;
  requestId?: string;
  signal?: AbortSignal;
}

export interface Accepted {
  run: Run;
  /** The key was that of an earlier start. */
  isRepeat: boolean;
}

/** A run that gathers starts is shown with this start's input alone. With all, each start would cost more than the last. */
function toAnswer({ run }: Submission): Run {
  const shown = { ...toRun(run), createdAt: run.summary?.createdAt as number };
  return run.hold === 'gather' ? { ...shown, input: [shown.input] } : shown;
}

/** Makes new runs, stores them, and hands them over to be executed. */
export class RunStarter {
  private readonly quota: CallerQuota;
  /** By caller and workflow: the latest start that is being prepared. */
  private readonly preparing = new Map<string, Promise<unknown>>();

  constructor(
    private readonly dependencies: Dependencies,
    private readonly cache: RunCache,
  ) {
    this.quota = new CallerQuota(dependencies);
  }

  async start(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin = {},
  ): Promise<Run> {
    return (await this.accept(path, input, options, origin)).run;
  }

  async accept(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin,
  ): Promise<Accepted> {
    return this.enqueue((await this.prepare(path, input, options, origin)).start);
  }

  async run(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin = {},
  ): Promise<Run> {
    const { start, definition } = await this.prepare(path, input, options, origin);
    const { run } = start;
    const resultOfRun = (id: string) => resultOf(this.dependencies, id, origin.signal, true);
    if (run.key || run.lane || start.refusal || run.dueAt !== DUE_NOW || !this.dependencies.slots.isFree) {
      const { run: started } = await this.enqueue(start);
      this.dependencies.host.version?.claim(started.id);
      return isFinished(started.status) ? started : resultOfRun(started.id);
    }
    const { log, refusal } = await this.cache.executeNew(run, definition);
    if (refusal && !log.isStored) {
      this.quota.release(run.id);
      throw refusal;
    }
    return !refusal && isFinished(log.head.status) ? log.toRun() : resultOfRun(run.id);
  }

  async startDraft(definition: Definition, input: unknown, tags: string[], origin: Origin): Promise<Run> {
    const { platform, redact } = this.dependencies;
    const workflow = definition.workflow.file;
    const head = { id: newRunId(platform), workflow, key: keyFor(undefined, origin), tags, redact };
    const first = packStart(platform, { workflow, input, isDraft: true }, redact);
    return (await this.enqueue(await toStart(newRun(head, [first]), definition))).run;
  }

  async fork(id: string, options: ForkOptions, origin: Origin = {}): Promise<Run> {
    return (await this.acceptFork(id, options, origin, {})).run;
  }

  /** The fork belongs to `origin.caller`. A `cut` selects the events to reuse, instead of all before `fromStep`. */
  async acceptFork(
    id: string,
    options: ForkOptions,
    origin: Origin,
    { cut, idempotencyKey }: { cut?: ForkCut; idempotencyKey?: string },
  ): Promise<Accepted> {
    const owner = { key: keyFor(idempotencyKey, origin), caller: origin.caller };
    const start = await toForkStart(this.dependencies, id, options, owner, cut);
    return this.enqueue(await this.withQuota(start, origin.mostRuns));
  }

  /** Resolves to the child's id. The parent's link to it is in the same transaction, so a replay never starts it twice. */
  async startChild(request: ChildRequest): Promise<string> {
    const { parent, path, attempt, waits } = request;
    const start = await this.inOrder(`child ${parent.id}`, async () =>
      this.withQuota(await toChildStart(this.dependencies, request)),
    );
    const submitting = this.dependencies.writer.transact(async (transaction) => {
      // After the database was deleted, the child would be stored in the new one, and run.
      if (!(await transaction.objectStore('runs').getKey(parent.id))) throw runLost(parent.id);
      const submission = (await submit(transaction, start)) as Submission;
      const { run, isNew } = submission;
      if (waits && run.lane && (await wouldDeadlock(transaction, parent.id, run.id)))
        throw deadlock(run.workflow);
      const owns = waits && isNew && (run.hold ?? 'turn') === 'turn';
      await attach(transaction, toLink([parent.id, 'child', path, attempt, run.id], { waits, owns }));
      return submission;
    });
    return ((await this.dispatchOnceStored(start, submitting)) as Submission).run.id;
  }

  private async prepare(path: string, input: unknown, options: StartOptions | undefined, origin: Origin) {
    const { platform, database, definitions, redact } = this.dependencies;
    expectPlatform(platform);
    const id = newRunId(platform);
    const { idempotencyKey, delay, priority, context, tags } = readStartOptions(options ?? {});
    const first = packStart(
      platform,
      {
        workflow: path,
        input,
        ...(context && { context }),
        ...(delay > 0 && { startAt: platform.now() + delay }),
      },
      redact,
    );
    const definition = await definitions.current(path);
    const workflow = definition.workflow.file;
    first.payload.workflow = workflow;
    const { caller, mostRuns } = origin;
    const complete = async () => {
      const key = await keyToStore(database, keyFor(idempotencyKey, origin), first);
      const isPooled = origin.isPooled || undefined;
      const head = { id, workflow, priority, caller, isPooled, tags, key, redact };
      return this.withQuota(await toStart(newRun(head, [first]), definition), mostRuns);
    };
    const start = await (definition.workflow.runs
      ? this.inOrder(`${caller} ${workflow}`, complete)
      : complete());
    return { start, definition };
  }

  /** Starts reach the database in the order of their calls, however long each takes to prepare. */
  private inOrder(name: string, prepare: () => Promise<Start>): Promise<Start> {
    const prepared = Promise.resolve(this.preparing.get(name)).then(prepare);
    const forget = () => this.preparing.get(name) === settled && this.preparing.delete(name);
    const settled: Promise<unknown> = prepared.then(forget, forget);
    this.preparing.set(name, settled);
    return prepared;
  }

  private async withQuota(start: Start, mostRuns = Infinity): Promise<Start> {
    const { id, caller, isPooled } = start.run;
    if (caller === undefined) return start;
    return { ...start, refusal: await this.quota.reserve(isPooled ? POOL : caller, id, mostRuns) };
  }

  /** Stores the start, or finds the run with its idempotency key. So a caller at its limit can still repeat a start. */
  private async enqueue(start: Start): Promise<Accepted> {
    const { run, receipt } = start;
    const key = receipt?.key ?? run.key;
    for (;;) {
      const submission = await this.dispatchOnceStored(start, this.write(start));
      if (submission) return { run: toAnswer(submission), isRepeat: false };
      const earlier = key && (await findByKey(this.dependencies.database, key, run));
      if (earlier) return { run: earlier, isRepeat: true };
      if (start.refusal) throw start.refusal;
    }
  }

  private async write(start: Start): Promise<Submission | undefined> {
    const { writer } = this.dependencies;
    const { run, definition, refusal } = start;
    if (run.lane) return writer.transact((transaction) => submit(transaction, start));
    return !refusal && (await writer.write(toCommit(run, definition))) ? { run, isNew: true } : undefined;
  }

  private async dispatchOnceStored(
    { run }: Start,
    writing: Promise<Submission | undefined>,
  ): Promise<Submission | undefined> {
    const submission = await writing.catch((error) => {
      this.quota.release(run.id);
      throw error;
    });
    if (!submission?.isNew) this.quota.release(run.id);
    if (!submission) return undefined;
    const { id, dueAt } = submission.run;
    this.dependencies.host.version?.claim(id);
    const soonest = publishStart(this.dependencies, submission);
    if (submission.isNew && dueAt === DUE_NOW) void this.cache.executeInTurn(submission.run);
    await this.dependencies.scheduleWakeUp(soonest);
    return submission;
  }
}
