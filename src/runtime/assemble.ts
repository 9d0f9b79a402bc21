import type { WorkflowCache } from '../engine/cache.js';
import { DUE_NOW } from '../platform/host.js';
import type { Platform } from '../platform/platform.js';
import { Database } from '../store/database.js';
import { readEvents } from '../store/queries.js';
import { runtimeClosed } from '../store/refusal.js';
import { Retention } from '../store/retention.js';
import { isFinished } from '../store/status.js';
import { Writer } from '../store/writer.js';
import { expect } from './arguments.js';
import { Definitions } from './dispatch/definitions.js';
import type { Dependencies } from './dispatch/dependencies.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { RunCache } from './dispatch/run-cache.js';
import { RunStarter } from './dispatch/run-starter.js';
import { BacklogSlots } from './execution/backlog-slots.js';
import { CrashIsolation } from './execution/crash-isolation.js';
import type { Store } from './execution/run-log.js';
import { Slots } from './execution/slots.js';
import { Changes } from './history/changes.js';
import { HistoryReader } from './history/history-reader.js';
import type { Settings } from './options.js';
import type { Runtime } from './types.js';

/** A poll sets when the browser next wakes the worker. One this long after a write does so for all writes meanwhile. */
const ALARM_UPDATE_MS = 1000;
/** Until a run that could not be loaded or stored is tried again. */
const RETRY_MS = 5000;

/** The parts behind a runtime's methods. */
export interface RuntimeParts extends Dependencies {
  cache: RunCache;
  dispatcher: Dispatcher;
  starter: RunStarter;
  close(): Promise<void>;
}

/** Joins the parts of a runtime, and looks for the runs that are due. */
export function assemble(settings: Settings, platform: Platform, workflows: WorkflowCache): RuntimeParts {
  const closer = new AbortController();
  const { signal: closed } = closer;
  const database = new Database(settings.database, platform);
  const writer = new Writer(database);
  const retention = new Retention(database, settings.retention, (removed) => changes.publishRemoved(removed));
  const host = platform.createHost(database.name, closed, () => dispatcher.poll());
  const pollLazily = (time = DUE_NOW) => dispatcher.pollBy(Math.max(time, platform.now() + ALARM_UPDATE_MS));
  const changes = new Changes(platform, database.name, closed, ({ dueAt = Infinity }) => pollLazily(dueAt));
  const scheduleWakeUp = (time = Infinity) => {
    // Work that is due now is begun by whoever stored it.
    if (time !== DUE_NOW) dispatcher.pollBy(time);
    pollLazily();
    return host.wakeBy(time);
  };
  const store: Store = {
    platform,
    async write(commit, change, isDueSooner, ended) {
      await writer.write(commit);
      // A new run (its event 0) stays with the version of the worker that started it, even if that is still installing.
      if (change.first === 0 && !isFinished(change.status)) host.version?.claim(change.id);
      changes.publish(change, ended);
      if (isFinished(change.status)) retention.noteFinished(1);
      if (commit.head && (!isFinished(change.status) || change.first > 0)) pollLazily();
      // The extra work may have queued a command for another run, such as waking a parent.
      if (commit.also) void dispatcher.poll();
      if (commit.also || isDueSooner || change.dueAt)
        await scheduleWakeUp(commit.also ? DUE_NOW : change.dueAt);
    },
    readEvents: (head) => database.transact('readonly', (transaction) => readEvents(transaction, head)),
  };
  const slots = new Slots(settings.concurrency ?? Infinity, host.keepAlive);
  const dependencies: Dependencies = {
    platform,
    database,
    writer,
    retention,
    host,
    changes,
    scheduleWakeUp,
    closed,
    pollBy: (time) => (time === DUE_NOW ? void dispatcher.poll() : dispatcher.pollBy(time)),
    store,
    logging: settings.logging,
    redact: settings.redact,
    errors: settings.errors,
    definitions: new Definitions(workflows, settings.workflowOptions),
    history: new HistoryReader(platform),
    isolation: new CrashIsolation(platform),
    slots,
    resumeSlots: settings.concurrency === undefined ? new BacklogSlots(platform, slots) : slots,
  };
  const cache = new RunCache(
    dependencies,
    (dueAt = Infinity, needsRetry) => dispatcher.pollBy(needsRetry ? platform.now() + RETRY_MS : dueAt),
    (request) => starter.startChild(request),
  );
  const dispatcher: Dispatcher = new Dispatcher(dependencies, cache);
  void dispatcher.poll();
  const starter: RunStarter = new RunStarter(dependencies, cache);
  let closing: Promise<void> | undefined;
  const close = async () => {
    await cache.close();
    closer.abort(runtimeClosed());
    dependencies.history.forgetAll();
    await database.close();
  };
  return { ...dependencies, cache, dispatcher, starter, close: () => (closing ??= close()) };
}

/** A test's runtime has other parts after each stop of its worker, so they are looked up by a function. */
export const partsByRuntime = new WeakMap<Runtime, () => RuntimeParts>();

/** What the `serve` functions need beyond the public methods. */
export function partsOf(runtime: Runtime): RuntimeParts {
  const parts = partsByRuntime.get(runtime)?.();
  expect(parts !== undefined, 'runtime', 'what createRuntime() returned', runtime);
  return parts as RuntimeParts;
}
