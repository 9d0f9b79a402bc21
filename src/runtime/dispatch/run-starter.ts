import { expectPlatform } from '../../store/platform.js';
import { readRun, type StoredRun } from '../../store/queries.js';
import type { StoredDefinition } from '../../store/schema.js';
import { isFinished } from '../../store/status.js';
import { storableCopy } from '../../values/copy.js';
import { expect, expectKeys, readStartOptions } from '../arguments.js';
import { forkEvents } from '../history/fork.js';
import { type NewRun, newRun, packStart, toCommit } from '../history/new-run.js';
import { toRun } from '../history/run.js';
import { newRunId } from '../history/run-id.js';
import { notFound, resultOf } from '../history/watch.js';
import type { ForkOptions, Run, StartOptions } from '../types.js';
import { CallerQuota } from './caller-quota.js';
import type { Definition } from './definitions.js';
import type { Dependencies } from './dependencies.js';
import { findByKey, keyFor, keyWithoutSecrets } from './idempotency.js';
import type { RunCache } from './run-cache.js';

/** Where a call comes from, if it came as a message. */
interface Origin {
  /** Missing for the application itself. */
  caller?: string;
  /** How many unfinished runs that caller may have. */
  mostRuns?: number;
  requestId?: string;
  signal?: AbortSignal;
}

/** Makes new runs, stores them, and hands them over to be executed. */
export class RunStarter {
  private readonly dependencies: Dependencies;
  private readonly cache: RunCache;
  private readonly quota: CallerQuota;

  constructor(dependencies: Dependencies, cache: RunCache) {
    this.dependencies = dependencies;
    this.cache = cache;
    this.quota = new CallerQuota(dependencies);
  }

  async start(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin = {},
  ): Promise<Run> {
    const { run, definition } = await this.prepare(path, input, options, origin);
    return (await this.admit(run, origin)) ?? this.enqueue(run, definition.stored);
  }

  async run(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin = {},
  ): Promise<Run> {
    const { run, definition } = await this.prepare(path, input, options, origin);
    const resultOfRun = (id: string) => resultOf(this.dependencies, id, origin.signal, true);
    const earlier = origin.caller === undefined ? undefined : await this.admit(run, origin);
    if (run.key || run.dueAt !== 0 || !this.dependencies.slots.isFree) {
      const started = earlier ?? (await this.enqueue(run, definition.stored));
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

  startDraft(
    { workflow: { file: workflow }, stored }: Definition,
    input: unknown,
    origin: Origin,
  ): Promise<Run> {
    const { redact } = this.dependencies;
    const head = {
      id: newRunId(),
      workflow,
      definition: stored.hash,
      key: keyFor(undefined, origin),
      redact,
    };
    return this.enqueue(newRun(head, [packStart({ workflow, input, isDraft: true }, redact)]), stored);
  }

  async fork(id: string, options: ForkOptions, origin: Origin = {}): Promise<Run> {
    expectKeys(options, 'options', ['fromStep', 'input']);
    expect(typeof options.fromStep === 'string', 'fromStep', "a step's name or path", options.fromStep);
    const { database, definitions } = this.dependencies;
    const head = { id: newRunId(), key: keyFor(undefined, origin) };
    const given = { ...options, input: storableCopy(options.input, 'The input') };
    const original = await database.transact('readonly', (transaction) => readRun(transaction, id));
    if (!original) throw notFound(id);
    const { workflow, priority } = original;
    const stored = await this.definitionForFork(original);
    const redact = this.dependencies.redact ?? original.redact;
    const events = forkEvents(
      original,
      given,
      await definitions.compile(stored).catch(() => undefined),
      redact,
    );
    return this.enqueue(
      newRun({ ...head, workflow, priority, definition: stored.hash, redact }, events),
      stored,
    );
  }

  /** The workflow as it is registered now. A draft, and one that is registered no more, stay as they were. */
  private async definitionForFork({
    workflow,
    definition = '',
    events,
  }: StoredRun): Promise<StoredDefinition> {
    const { database, definitions } = this.dependencies;
    const former = await database.transact('readonly', (transaction) =>
      transaction.objectStore('definitions').get(definition),
    );
    if (former && events[0]?.payload.isDraft) return former;
    return definitions.current(workflow).then(
      ({ stored }) => stored,
      (error) => (former && error.code === 'WORKFLOW_NOT_FOUND' ? former : Promise.reject(error)),
    );
  }

  private async prepare(path: string, input: unknown, options: StartOptions | undefined, origin: Origin) {
    expectPlatform();
    const id = newRunId();
    const { idempotencyKey, delay, priority } = readStartOptions(options ?? {});
    const { database, definitions, redact } = this.dependencies;
    const start = packStart(
      { workflow: path, input, ...(delay > 0 && { startAt: Date.now() + delay }) },
      redact,
    );
    const definition = await definitions.current(path);
    const workflow = definition.workflow.file;
    start.payload.workflow = workflow;
    const key = await keyWithoutSecrets(database, keyFor(idempotencyKey, origin), start);
    const head = {
      id,
      workflow,
      definition: definition.stored.hash,
      priority,
      caller: origin.caller,
      key,
      redact,
    };
    return { definition, run: newRun(head, [start]) };
  }

  /** Throws if the caller is at its limit, unless it asks again for a run that it has. That one is returned. */
  private async admit(run: NewRun, { caller, mostRuns = Infinity }: Origin): Promise<Run | undefined> {
    const refusal = caller === undefined ? undefined : await this.quota.reserve(caller, run.id, mostRuns);
    if (!refusal) return undefined;
    return (run.key && (await findByKey(this.dependencies.database, run))) ?? Promise.reject(refusal);
  }

  private async enqueue(run: NewRun, definition: StoredDefinition): Promise<Run> {
    const { database, writer, changes, expectWork } = this.dependencies;
    const [commit, change] = toCommit(run, definition);
    try {
      while (!(await writer.write(commit))) {
        const earlier = await findByKey(database, run);
        if (!earlier) continue;
        this.quota.release(run.id);
        return earlier;
      }
    } catch (error) {
      this.quota.release(run.id);
      throw error;
    }
    this.dependencies.host.version?.claim(run.id);
    changes.publish(change);
    if (run.dueAt === 0) void this.cache.executeInTurn(run.id, run.priority);
    await expectWork(run.dueAt);
    return toRun(run);
  }
}
