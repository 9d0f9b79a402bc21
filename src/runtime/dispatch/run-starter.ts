import { COMPENSATES } from '../../steps/state/scope.js';
import { Database } from '../../store/database.js';
import { readEvents, readRun, withEvents } from '../../store/queries.js';
import { Refusal } from '../../store/refusal.js';
import { Retention } from '../../store/retention.js';
import type { StoredDefinition, StoredEvent } from '../../store/schema.js';
import { isFinished } from '../../store/status.js';
import { Writer } from '../../store/writer.js';
import { isSameValue } from '../../values/compare.js';
import { storableCopy } from '../../values/copy.js';
import { mayHaveBeen } from '../../values/redaction/censor.js';
import { isShort } from '../../values/redaction/secrets.js';
import { sha256 } from '../../workflow/built-in-bindings.js';
import { expect, expectKeys, readListOptions, readStartOptions } from '../arguments.js';
import type { Signal } from '../execution/mailbox.js';
import { Slots } from '../execution/slots.js';
import { Suspects } from '../execution/suspects.js';
import { Changes } from '../history/changes.js';
import { forkEvents } from '../history/fork.js';
import { HistoryReader } from '../history/history-reader.js';
import { listRuns, listSummaries } from '../history/list.js';
import { type NewRun, newRun, packStart, toCommit } from '../history/new-run.js';
import { toRun } from '../history/run.js';
import { newRunId } from '../history/run-id.js';
import { notFound, resultOf } from '../history/watch.js';
import { findHost } from '../hosts/find-host.js';
import type { Settings } from '../options.js';
import type { ForkOptions, ListOptions, Run, RunSummary, Runtime, StartOptions } from '../types.js';
import { type Definition, Definitions } from './definitions.js';
import type { Dependencies } from './dependencies.js';
import { Dispatcher } from './dispatcher.js';
import { RunCache } from './run-cache.js';

/** The alarm is put off or removed this long after the runs have settled, and not once for each. */
const SETTLE_MS = 1000;
const AFTER_REFUSAL_MS = 5000;

/** Where a call comes from, if it came as a message. */
interface Origin {
  /** Missing for the application itself. */
  caller?: string;
  /** A message that is sent again has to find the same run. */
  requestId?: string;
  signal?: AbortSignal;
}

/** Each caller has its own keys. */
function keyFor(idempotencyKey: string | undefined, { caller = '', requestId }: Origin): NewRun['key'] {
  if (idempotencyKey !== undefined) return [caller, idempotencyKey];
  return requestId === undefined ? undefined : [`${caller} request`, requestId];
}

/** Joins the parts of a runtime, and makes its runs. */
export class Core {
  readonly dependencies: Dependencies;
  readonly cache: RunCache;
  readonly dispatcher: Dispatcher;
  readonly retention: Retention;
  private readonly writer: Writer;

  constructor(settings: Settings) {
    const database = new Database(settings.database);
    const host = findHost(database.name, () => this.dispatcher.poll());
    const pollAfter = (time: number | undefined) =>
      this.dispatcher.pollBy(Math.max(time ?? Infinity, Date.now() + SETTLE_MS));
    const changes = new Changes(database.name, ({ dueAt }) => pollAfter(dueAt));
    this.writer = new Writer(database);
    this.retention = new Retention(database, settings.retention);
    this.dependencies = {
      database,
      host,
      logging: settings.logging,
      redact: settings.redact,
      retention: this.retention,
      changes,
      definitions: new Definitions(settings.workflowOptions),
      history: new HistoryReader(),
      suspects: new Suspects(),
      slots: new Slots(settings.concurrency, host.keepAlive),
      expectWork: (time = Infinity) => {
        this.dispatcher.pollBy(time === 0 ? Infinity : time);
        pollAfter(0);
        return host.wakeBy(time);
      },
      store: {
        write: async (commit, change, isDueSooner, ended) => {
          await this.writer.write(commit);
          changes.publish(change, ended);
          if (isFinished(change.status)) this.retention.noteFinished(1);
          if (commit.head && (!isFinished(change.status) || change.first > 0)) pollAfter(0);
          if (isDueSooner || change.dueAt) await this.dependencies.expectWork(change.dueAt);
        },
        readEvents: (head) => database.transact('readonly', (transaction) => readEvents(transaction, head)),
      },
    };
    this.cache = new RunCache(this.dependencies, (dueAt = Infinity, needsRetry) =>
      this.dispatcher.pollBy(needsRetry ? Date.now() + AFTER_REFUSAL_MS : dueAt),
    );
    this.dispatcher = new Dispatcher(this.dependencies, this.cache);
    void this.dispatcher.poll();
  }

  async start(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin = {},
  ): Promise<Run> {
    const { run, definition } = await this.prepare(path, input, options, origin);
    return this.enqueue(run, definition.stored);
  }

  async run(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    origin: Origin = {},
  ): Promise<Run> {
    const { run, definition } = await this.prepare(path, input, options, origin);
    if (run.key || run.dueAt !== 0 || !this.dependencies.slots.isFree) {
      const started = await this.enqueue(run, definition.stored);
      return isFinished(started.status) ? started : this.result(started.id, origin.signal);
    }
    const { log, refusal } = await this.cache.executeNew(run, definition);
    if (refusal && !log.isStored) throw refusal;
    return !refusal && isFinished(log.head.status) ? log.toRun() : this.result(run.id, origin.signal);
  }

  startDraft({ workflow, stored }: Definition, given: unknown, origin: Origin): Promise<Run> {
    const head = {
      id: newRunId(),
      workflow: workflow.file,
      definition: stored.hash,
      key: keyFor(undefined, origin),
    };
    const { redact } = this.dependencies;
    const start = packStart({ workflow: workflow.file, input: given, isDraft: true }, redact);
    return this.enqueue(newRun({ ...head, redact }, [start]), stored);
  }

  result(id: string, signal?: AbortSignal): Promise<Run> {
    return resultOf(this.dependencies.database, this.dependencies.changes, id, signal);
  }

  async list(options: ListOptions, caller?: string): Promise<{ runs: RunSummary[]; cursor?: string }> {
    const { filter, size, isSummary } = readListOptions(options);
    await this.retention.settled;
    return (isSummary ? listSummaries : listRuns)(this.dependencies.database, { ...filter, caller }, size);
  }

  async signal(
    id: string,
    signal: string,
    given: unknown,
    sender: Pick<Signal, 'id' | 'by' | 'roles' | 'to'>,
  ): Promise<void> {
    expect(typeof signal === 'string', 'name', "a signal's name", signal);
    const payload = storableCopy(given, 'The payload');
    await this.cache.send(id, { kind: 'signal', signal, payload, ...sender });
  }

  async fork(id: string, options: ForkOptions, origin: Origin = {}): Promise<Run> {
    const key = keyFor(undefined, origin);
    expectKeys(options, 'options', ['fromStep', 'input']);
    expect(typeof options.fromStep === 'string', 'fromStep', "a step's name or path", options.fromStep);
    const { database, definitions } = this.dependencies;
    const forkId = newRunId();
    const given = { ...options, input: storableCopy(options.input, 'The input') };
    const original = await database.transact('readonly', (transaction) => readRun(transaction, id));
    if (!original) throw notFound(id);
    const { workflow, priority } = original;
    const { isDraft } = original.events[0]?.payload ?? {};
    const former = await database.transact('readonly', (transaction) =>
      transaction.objectStore('definitions').get(original.definition ?? ''),
    );
    const keepFormer = (error: { code?: string }) =>
      former && error.code === 'WORKFLOW_NOT_FOUND' ? former : Promise.reject(error);
    const stored =
      isDraft && former
        ? former
        : await definitions.current(workflow).then((current) => current.stored, keepFormer);
    const redact = this.dependencies.redact ?? original.redact;
    const traits = await definitions.compile(stored).then(
      (compiled) => compiled.traits,
      () => COMPENSATES,
    );
    const events = forkEvents(original, given, stored, { redact, compensates: (traits & COMPENSATES) !== 0 });
    return this.enqueue(
      newRun({ id: forkId, workflow, priority, key, definition: stored.hash, redact }, events),
      stored,
    );
  }

  private async prepare(path: string, given: unknown, options: StartOptions | undefined, origin: Origin) {
    const id = newRunId();
    const { idempotencyKey, delay, priority } = readStartOptions(options ?? {});
    const { redact, definitions } = this.dependencies;
    const start = packStart(
      { workflow: path, input: given, ...(delay > 0 && { startAt: Date.now() + delay }) },
      redact,
    );
    const definition = await definitions.current(path);
    start.payload.workflow = definition.workflow.file;
    const { caller } = origin;
    const key = await this.withoutSecrets(keyFor(idempotencyKey, origin), start);
    const head = {
      id,
      workflow: definition.workflow.file,
      definition: definition.stored.hash,
      priority,
      caller,
      key,
    };
    return { definition, run: newRun({ ...head, redact }, [start]) };
  }

  /** A key stays stored, so one that holds a secret of the input is stored as its hash, unless a run has it as it is. */
  private async withoutSecrets(key: NewRun['key'], { secrets = [] }: StoredEvent): Promise<NewRun['key']> {
    if (!key || !secrets.some(({ value }) => !isShort(value) && key[1].includes(String(value)))) return key;
    const holder = await this.dependencies.database.transact('readonly', (transaction) =>
      transaction.objectStore('runs').index('key').getKey(key),
    );
    return holder ? key : [key[0], sha256(key[1])];
  }

  private async enqueue(run: NewRun, definition: StoredDefinition): Promise<Run> {
    const [commit, change] = toCommit(run, definition);
    if (!(await this.writer.write(commit)))
      return (await this.findTwin(run)) ?? this.enqueue(run, definition);
    this.dependencies.changes.publish(change);
    if (run.dueAt === 0) void this.cache.executeInTurn(run.id, run.priority);
    await this.dependencies.expectWork(run.dueAt);
    return toRun(run);
  }

  /** The run that has the same key. It may have been removed since. */
  private async findTwin(run: NewRun): Promise<Run | undefined> {
    const { key, workflow } = run;
    const twin = await this.dependencies.database.transact('readonly', async (transaction) => {
      const head = await transaction
        .objectStore('runs')
        .index('key')
        .get(key as [string, string]);
      return head && withEvents(transaction, head);
    });
    if (!twin) return undefined;
    const inputOf = (one: NewRun) =>
      toRun({ ...one, redact: undefined, events: one.events.slice(0, 1) }).input;
    const standsFor = twin.isRedacted ? mayHaveBeen : undefined;
    if (twin.workflow === workflow && (await isSameValue(inputOf(twin), inputOf(run), standsFor)))
      return toRun(twin);
    const other = twin.workflow === workflow ? 'another input' : 'another workflow';
    throw new Refusal(
      'IDEMPOTENCY_CONFLICT',
      `The ${key?.[0].endsWith(' request') ? 'requestId' : 'idempotencyKey'} "${key?.[1]}" belongs to the run ${twin.id}, which has ${other}`,
    );
  }
}

export const cores = new WeakMap<Runtime, Core>();

/** What the `serve` functions need beyond the public methods. */
export function coreOf(runtime: Runtime): Core {
  const core = cores.get(runtime);
  expect(core !== undefined, 'runtime', 'what createRuntime() returned', runtime);
  return core as Core;
}
