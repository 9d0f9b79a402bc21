import type { Platform } from '../../platform/platform.js';
import { correctPlaces, hasPlacesToCorrect } from '../../store/attachments/lanes.js';
import type { Database } from '../../store/database.js';
import { above, type KeyRange } from '../../store/key-ranges.js';
import type { Schedule } from '../../store/schedule.js';
import { correctedTick } from './ticks.js';

/** Other calls wait while a transaction holds the stores, so each takes only this many schedules. */
const PAGE = 100;
/** A clock that is put back by less is not worth a look at every schedule. */
const SLIGHT_MS = 1000;

/** `lead` is how far the clock is ahead of the uptime. It falls only if the clock is put back. */
function readClock(platform: Platform) {
  const now = platform.now();
  return { lead: now - platform.uptime(), offset: new Date(now).getTimezoneOffset() };
}

/** Plans the schedules and the debounces anew after the clock has been put back, or the system's zone has changed. */
export class ClockWatch {
  /** Missing at first: anything may have happened while the worker was stopped. */
  private seen: ReturnType<typeof readClock> | undefined;

  constructor(private readonly database: Database) {}

  hasChanged(): boolean {
    if (!this.seen) return true;
    const { lead, offset } = readClock(this.database.platform);
    this.seen.lead = Math.max(this.seen.lead, lead);
    return lead < this.seen.lead - SLIGHT_MS || offset !== this.seen.offset;
  }

  async correctTimes(): Promise<void> {
    if (!this.hasChanged()) return;
    const clock = readClock(this.database.platform);
    for (let page: Schedule[] | undefined; !page || page.length === PAGE; ) {
      const rest: KeyRange | undefined = page ? above(page.at(-1)?.id) : undefined;
      page = await this.database.read('schedules', (store) => store.getAll(rest, PAGE));
      const now = this.database.platform.now();
      const wrong = page.filter((schedule) => correctedTick(schedule, now) !== schedule.nextAt);
      if (wrong.length > 0) await this.correct(wrong);
    }
    while (await this.database.transact('readonly', hasPlacesToCorrect))
      await this.database.transact('readwrite', (transaction) => correctPlaces(transaction, PAGE));
    this.seen = clock;
  }

  private correct(schedules: Schedule[]): Promise<unknown> {
    return this.database.transact('readwrite', (transaction) => {
      const store = transaction.objectStore('schedules');
      const correctOne = async ({ id }: Schedule) => {
        const schedule = await store.get(id);
        if (schedule?.nextAt)
          await store.put({ ...schedule, nextAt: correctedTick(schedule, transaction.platform.now()) });
      };
      return Promise.all(schedules.map(correctOne));
    });
  }
}
