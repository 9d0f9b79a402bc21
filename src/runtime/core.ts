import { Database } from '../store/database.js';
import { isSame } from '../store/patches.js';
import { readRun, withEvents } from '../store/queries.js';
import { Refusal } from '../store/refusal.js';
import { Retention } from '../store/retention.js';
import type { StoredDefinition } from '../store/schema.js';
import { Snapshot } from '../store/snapshot.js';
import { isFinished } from '../store/status.js';
import { Writer } from '../store/writer.js';
import { expect, expectKeys, readStartOptions } from './arguments.js';
import { Changes } from './changes.js';
import { Definitions } from './definitions.js';
import { Dispatcher } from './dispatcher.js';
import { eventsBefore } from './fork.js';
import { findHost } from './hosts/find-host.js';
import { type NewRun, newRun, toCommit } from './new-run.js';
import type { Settings } from './options.js';
import { Residents } from './residents.js';
import { toRun } from './run.js';
import { newRunId } from './run-id.js';
import type { Services } from './services.js';
import { Slots } from './slots.js';
import type { ForkOptions, Run, StartOptions } from './types.js';
import { notFound, resultOf } from './watch.js';

/** The alarm is put off or removed this long after the runs have settled, and not once for each. */
const SETTLE_MS = 1000;
const AFTER_REFUSAL_MS = 5000;

/** Joins the parts of a runtime, and makes its runs. `caller` is whoever asks from outside the application. */
export class Core {
  readonly services: Services;
  readonly residents: Residents;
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
    this.services = {
      database,
      host,
      changes,
      definitions: new Definitions(settings.workflowOptions),
      slots: new Slots(settings.concurrency, host.keepAlive),
      expectWork: (time = Infinity) => {
        this.dispatcher.pollBy(time === 0 ? Infinity : time);
        pollAfter(0);
        return host.wakeBy(time);
      },
      store: async (commit, change, isDueSooner, ended) => {
        await this.writer.write(commit);
        changes.publish(change, ended);
        if (ended) this.retention.noteFinished(1);
        if (commit.head && (commit.chunk || change.first > 0)) pollAfter(0);
        if (isDueSooner || change.dueAt) await this.services.expectWork(change.dueAt);
      },
    };
    this.residents = new Residents(this.services, ({ head, isStored }, refusal) => {
      if (refusal) this.dispatcher.pollBy(isStored ? Date.now() + AFTER_REFUSAL_MS : Infinity);
      else this.dispatcher.pollBy(head.dueAt ?? Infinity);
    });
    this.dispatcher = new Dispatcher(this.services, this.residents);
    void this.dispatcher.poll();
  }

  async start(
    path: string,
    input: unknown,
    options: StartOptions | undefined,
    caller?: string,
  ): Promise<Run> {
    const { run, definition } = await this.prepare(path, input, options, caller);
    return this.enqueue(run, definition.stored);
  }

  async run(path: string, input: unknown, options: StartOptions | undefined, caller?: string): Promise<Run> {
    const { run, definition } = await this.prepare(path, input, options, caller);
    if (run.key || run.dueAt !== 0 || !this.services.slots.isFree) {
      const started = await this.enqueue(run, definition.stored);
      return isFinished(started.status) ? started : this.result(started.id);
    }
    const { log, refusal } = await this.residents.executeNew(run, definition);
    if (refusal && !log.isStored) throw refusal;
    return !refusal && isFinished(log.head.status) ? log.toRun() : this.result(run.id);
  }

  result(id: string): Promise<Run> {
    return resultOf(this.services.database, this.services.changes, id);
  }

  /** `key` makes a repeated call find the same fork. */
  async fork(id: string, options: ForkOptions, key?: NewRun['key']): Promise<Run> {
    expectKeys(options, 'options', ['fromStep', 'input']);
    expect(typeof options.fromStep === 'string', 'fromStep', "a step's name or path", options.fromStep);
    const { database, definitions } = this.services;
    const forkId = newRunId();
    const keepsInput = options.input === undefined;
    const given = new Snapshot(options.input, 'The input').value;
    const original = await database.transact('readonly', (transaction) => readRun(transaction, id));
    if (!original) throw notFound(id);
    const reused = eventsBefore(original, options.fromStep, keepsInput);
    const { workflow, priority } = original;
    const { stored } = await definitions.current(workflow).catch(async (error) => {
      const former = await database.transact('readonly', (transaction) =>
        transaction.objectStore('definitions').get(original.definition ?? ''),
      );
      if (former && error.code === 'WORKFLOW_NOT_FOUND') return { stored: former };
      throw error;
    });
    const input = keepsInput ? original.events[0]?.payload.input : given;
    const run = newRun(
      { id: forkId, workflow, priority, key, definition: stored.hash },
      { input, forkOf: id },
    );
    return this.enqueue({ ...run, events: [...run.events, ...reused] }, stored);
  }

  private async prepare(
    path: string,
    given: unknown,
    options: StartOptions | undefined,
    caller: string | undefined,
  ) {
    const id = newRunId();
    const { idempotencyKey, delay, priority } = readStartOptions(options ?? {});
    const input = new Snapshot(given, 'The input').value;
    const definition = await this.services.definitions.current(path);
    const key: NewRun['key'] = idempotencyKey === undefined ? undefined : [caller ?? '', idempotencyKey];
    const head = {
      id,
      workflow: definition.workflow.file,
      definition: definition.stored.hash,
      priority,
      caller,
      key,
    };
    return { definition, run: newRun(head, { input, ...(delay > 0 && { startAt: Date.now() + delay }) }) };
  }

  private async enqueue(run: NewRun, definition: StoredDefinition): Promise<Run> {
    const [commit, change] = toCommit(run, definition);
    if (!(await this.writer.write(commit)))
      return (await this.findTwin(run)) ?? this.enqueue(run, definition);
    this.services.changes.publish(change);
    if (run.dueAt === 0) void this.residents.pursue(run.id, run.priority);
    await this.services.expectWork(run.dueAt);
    return toRun(run);
  }

  /** The run that has the same key. It may have been removed since. */
  private async findTwin({ key, workflow, events }: NewRun): Promise<Run | undefined> {
    const twin = await this.services.database.transact('readonly', async (transaction) => {
      const head = await transaction
        .objectStore('runs')
        .index('key')
        .get(key as [string, string]);
      return head && withEvents(transaction, head);
    });
    if (!twin) return undefined;
    if (twin.workflow === workflow && isSame(twin.events[0]?.payload.input, events[0]?.payload.input))
      return toRun(twin);
    const other = twin.workflow === workflow ? 'another input' : 'another workflow';
    throw new Refusal(
      'IDEMPOTENCY_CONFLICT',
      `The idempotencyKey "${key?.[1]}" belongs to the run ${twin.id}, which has ${other}`,
    );
  }
}
