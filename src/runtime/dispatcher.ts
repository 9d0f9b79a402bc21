import { logger } from '../log/logger.js';
import { callAt } from '../steps/timer.js';
import { readNextDue } from '../store/queries.js';
import type { RunHead } from '../store/schema.js';
import { PRIORITIES } from '../store/status.js';
import type { Residents } from './residents.js';
import { tick } from './schedules.js';
import type { Services } from './services.js';

/** After a database that did not answer. */
const RETRY_MS = 10_000;

const rankOf = ({ priority = 'normal' }: RunHead) => PRIORITIES.indexOf(priority);

/** Finds in the database what is due, starts it, and sees to it that the worker is woken for the rest. */
export class Dispatcher {
  private readonly services: Services;
  private readonly residents: Residents;
  private timer: { at: number; cancel(): void } | undefined;
  private polling: Promise<void> = Promise.resolve();
  private hasQueuedPoll = false;
  private hasWarned = false;

  constructor(services: Services, residents: Residents) {
    this.services = services;
    this.residents = residents;
  }

  /** Polls at that time, if not before. */
  pollBy(time: number): void {
    if (time >= (this.timer?.at ?? Infinity)) return;
    this.timer?.cancel();
    this.timer = { at: time, cancel: callAt(time, () => this.poll()) };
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
        if (!this.hasWarned) logger.warn('The runs that are due could not be looked for:', error);
        this.hasWarned = true;
        this.pollBy(Date.now() + RETRY_MS);
      }
    });
    return this.polling;
  }

  private async dispatch(): Promise<void> {
    const { host } = this.services;
    let due = await this.readDue();
    if (due.schedules.length > 0) {
      await Promise.all(due.schedules.map((schedule) => tick(this.services, schedule)));
      due = await this.readDue();
    }
    const heads = due.heads.sort((a, b) => rankOf(a) - rankOf(b) || (a.id < b.id ? -1 : 1));
    for (const { id, priority } of heads) void this.residents.pursue(id, priority);
    this.pollBy(due.schedules.length > 0 ? 0 : due.next);
    // Another runtime may have stored a run, and found the alarm set, just before this one put it off.
    if (await host.wakeAt(due.wakeAt)) await host.wakeBy((await this.readDue()).wakeAt);
  }

  private readDue() {
    return this.services.database.transact('readonly', async (transaction) => {
      const now = Date.now();
      const runs = transaction.objectStore('runs');
      const [ids, schedules, next] = await Promise.all([
        runs.index('dueAt').getAllKeys(IDBKeyRange.upperBound(now)),
        transaction.objectStore('schedules').index('nextAt').getAll(IDBKeyRange.upperBound(now)),
        readNextDue(transaction, now),
      ]);
      const heads = await Promise.all(ids.filter((id) => !this.residents.has(id)).map((id) => runs.get(id)));
      return {
        heads: heads as RunHead[],
        schedules,
        next,
        wakeAt: ids.length + schedules.length > 0 ? 0 : next,
      };
    });
  }
}
