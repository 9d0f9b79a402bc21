import { warnOnce } from '../../log/logger.js';
import { DUE_NOW } from '../../platform/host.js';
import { atMost } from '../../store/key-ranges.js';
import { readNextDue } from '../../store/queries.js';
import type { RunHead } from '../../store/schema.js';
import { TurnQueue } from '../execution/turn-queue.js';
import { releaseAbandonedGathers } from './abandoned-gathers.js';
import { AttachmentProcessor } from './attachment-processor.js';
import { ClockWatch } from './clock-watch.js';
import type { Dependencies } from './dependencies.js';
import type { RunCache } from './run-cache.js';
import { tick } from './schedules.js';

/** The pause after a poll that failed. */
const RETRY_MS = 10_000;

/** Other calls wait while a transaction holds the stores, so each takes only this many runs or schedules. */
const PAGE = 100;

/** Finds in the database what is due, starts it, and sees to it that the worker is woken for the rest. */
export class Dispatcher {
  private readonly clockWatch: ClockWatch;
  private readonly attachments: AttachmentProcessor;
  private timer: { at: number; cancel(): void } | undefined;
  private polling: Promise<void> = Promise.resolve();
  private hasQueuedPoll = false;
  private followedVersion: number | undefined;
  private readonly warn = warnOnce();

  constructor(
    private readonly dependencies: Dependencies,
    private readonly cache: RunCache,
  ) {
    this.clockWatch = new ClockWatch(dependencies.database);
    this.attachments = new AttachmentProcessor(dependencies, cache);
    dependencies.closed.addEventListener('abort', () => this.timer?.cancel());
  }

  /** Polls at that time, if not before. */
  pollBy(time: number): void {
    if (time >= (this.timer?.at ?? Infinity) || this.dependencies.closed.aborted) return;
    this.timer?.cancel();
    this.timer = {
      at: time,
      cancel: this.dependencies.platform.at(
        time,
        () => this.poll(),
        () => this.clockWatch.hasChanged(),
      ),
    };
  }

  /** Never rejects. */
  poll(): Promise<void> {
    if (this.hasQueuedPoll) return this.polling;
    this.hasQueuedPoll = true;
    this.polling = this.polling.then(async () => {
      this.hasQueuedPoll = false;
      this.timer?.cancel();
      this.timer = undefined;
      try {
        await this.dispatch();
      } catch (error) {
        if (this.dependencies.closed.aborted) return;
        this.warn('The runs that are due could not be looked for:', error);
        this.pollBy(this.dependencies.platform.now() + RETRY_MS);
      }
    });
    return this.polling;
  }

  private async dispatch(): Promise<void> {
    const { host } = this.dependencies;
    await this.clockWatch.correctTimes();
    if (host.version?.isActive() ?? true) await this.followUpdate();
    let due = await this.readDue();
    const firesSchedules = host.version?.isActive() ?? true;
    if (firesSchedules && due.schedules.length > 0) {
      await tick(this.dependencies, due.schedules);
      due = await this.readDue();
    }
    const ids = due.ids.filter((id) => !this.cache.has(id));
    const heads = await this.readHeads(host.version ? await host.version.selectRuns(ids) : ids);
    const queue = new TurnQueue<RunHead>();
    for (const head of heads.sort((a, b) => (a.id < b.id ? -1 : 1))) queue.add(head, head);
    while (!queue.isEmpty) void this.cache.executeInTurn(queue.takeNext() as RunHead, true);
    const owners = due.attachments.map(([id]) => id);
    const served = new Set(host.version ? await host.version.selectRuns(owners) : owners);
    for (const id of due.attachments) if (served.has(id[0])) void this.attachments.process(id);
    this.pollBy(firesSchedules && due.schedules.length > 0 ? DUE_NOW : due.next);
    // Another runtime may have stored a run just now, and relied on the alarm that this call has postponed.
    if (await host.wakeAt(due.wakeAt)) await host.wakeBy((await this.readDue()).wakeAt);
  }

  /** Once for each set of registered files. A runtime that has none knows nothing of the application's workflows. */
  private async followUpdate(): Promise<void> {
    const { version, files } = this.dependencies.definitions.registry;
    if (version === this.followedVersion || files.size === 0) return;
    await releaseAbandonedGathers(this.dependencies);
    this.followedVersion = version;
  }

  private async readHeads(ids: string[]): Promise<RunHead[]> {
    const heads: (RunHead | undefined)[] = [];
    for (let start = 0; start < ids.length; start += PAGE) {
      const page = await this.dependencies.database.read('runs', (store) =>
        Promise.all(ids.slice(start, start + PAGE).map((id) => store.get(id))),
      );
      heads.push(...page);
    }
    return heads.filter((head) => head !== undefined);
  }

  private readDue() {
    return this.dependencies.database.transact('readonly', async (transaction) => {
      const now = transaction.platform.now();
      const [ids, attachments, schedules, next] = await Promise.all([
        transaction.objectStore('runs').index('dueAt').getAllKeys(atMost(now)),
        transaction.objectStore('attachments').index('dueAt').getAllKeys(atMost(now)),
        transaction.objectStore('schedules').index('nextAt').getAll(atMost(now), PAGE),
        readNextDue(transaction, now),
      ]);
      return {
        ids,
        attachments,
        schedules,
        next,
        wakeAt: ids.length + attachments.length + schedules.length > 0 ? 0 : next,
      };
    });
  }
}
