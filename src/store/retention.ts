import { logger } from '../log/logger.js';
import { readNeededChildren } from './attachments/links.js';
import type { Database } from './database.js';
import { below } from './key-ranges.js';
import { findBusyCallers, finishedByOwner, hasCallers, POOL } from './queries-by-caller.js';
import { isRuntimeClosed } from './refusal.js';
import { type Removed, removeRuns } from './removal.js';
import type { Writing } from './transaction.js';

export interface RetentionPolicy {
  maxRuns: number;
  maxAge: number;
}

const LONGEST_BETWEEN_SWEEPS = 3_600_000;
/** Other work waits while a sweep holds the stores, so it removes only this many runs at a time. */
const MOST_IN_SWEEP = 500;

/** Removes the finished runs that are too old or too many, oldest first. Each caller's are counted apart. */
export class Retention {
  /** Neither the application nor any caller has more finished runs than this, as far as this runtime knows. */
  private count = 0;
  private sweepAt = 0;
  private sweeping: Promise<void> | undefined;

  constructor(
    private readonly database: Database,
    private readonly policy: RetentionPolicy,
    private readonly onRemoved: (removed: Removed[]) => void,
  ) {
    // While nothing can be stored, no run finishes, and so none would start a sweep.
    database.onFull = () => {
      this.sweeping ??= this.sweepWhileDue();
    };
  }

  /** Resolves when no sweep is under way. */
  get settled(): Promise<void> | undefined {
    return this.sweeping;
  }

  /** Starts a sweep if one is due. No run waits for it. */
  noteFinished(added: number): void {
    this.count += added;
    const isDue = this.hasTooMany || this.database.platform.now() >= this.sweepAt;
    if (!this.sweeping && isDue) this.sweeping = this.sweepWhileDue();
  }

  /** Allowing 1% more means that a sweep is needed once in many runs, and not after each. */
  private get hasTooMany(): boolean {
    return this.count > this.policy.maxRuns * 1.01;
  }

  private async sweepWhileDue(): Promise<void> {
    try {
      while ((await this.sweep()) === MOST_IN_SWEEP || this.hasTooMany);
    } catch (error) {
      if (!isRuntimeClosed(error)) logger.warn('Old runs could not be removed:', error);
    }
    this.sweeping = undefined;
  }

  private async sweep(): Promise<number> {
    const { maxRuns, maxAge } = this.policy;
    const now = this.database.platform.now();
    this.sweepAt = now + Math.min(maxAge, LONGEST_BETWEEN_SWEEPS);
    const removed = await this.database.transact('readwrite', async (transaction) => {
      const finished = transaction.objectStore('runs').index('keptSince');
      const needed = await readNeededChildren(transaction);
      // The runs that have to stay may all be among the oldest.
      const most = MOST_IN_SWEEP + needed.size;
      const [expired, surplus] = await Promise.all([
        finished.getAllKeys(below(now - maxAge), most),
        maxRuns === Infinity ? [] : this.findSurplus(transaction, most),
      ]);
      const ids = [...new Set([...expired, ...surplus])].filter((id) => !needed.has(id));
      return removeRuns(transaction, ids.slice(0, MOST_IN_SWEEP));
    });
    this.onRemoved(removed);
    return removed.length;
  }

  private async findSurplus(transaction: Writing, most: number): Promise<string[]> {
    const { maxRuns } = this.policy;
    const finished = transaction.objectStore('runs').index('keptSince');
    const total = await finished.count();
    this.count = Math.min(total, maxRuns);
    if (total <= maxRuns) return [];
    if (!(await hasCallers(transaction)))
      return finished.getAllKeys(undefined, Math.min(total - maxRuns, most));
    const lists = await finishedByOwner(transaction, [
      ...(await findBusyCallers(transaction, maxRuns)),
      POOL,
    ]);
    return lists.flatMap((ids) => ids.slice(0, Math.max(ids.length - maxRuns, 0)));
  }
}
