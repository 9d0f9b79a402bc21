import { startingWith } from '../../store/key-ranges.js';
import { idsOfCaller, POOL } from '../../store/queries-by-caller.js';
import { type Refusal, refusal } from '../../store/refusal.js';
import { isFinished, UNFINISHED } from '../../store/status.js';
import type { Dependencies } from './dependencies.js';

/** Enforces `limits.runs` for each outside caller. Sites that only a wildcard such as `*.example.com` lets in count as one, `POOL`. */
export class CallerQuota {
  private readonly unfinished = new Map<string, Promise<Set<string>>>();
  private readonly releases = new Map<string, () => void>();

  constructor(private readonly dependencies: Dependencies) {}

  /** Counts a new run until it ends or is released. Gives the refusal if the caller has too many. */
  async reserve(caller: string, id: string, limit: number): Promise<Refusal | undefined> {
    const reading = this.unfinished.get(caller) ?? this.read(caller);
    this.unfinished.set(caller, reading);
    reading.catch(() => this.unfinished.delete(caller));
    const ids = await reading;
    if (ids.size < limit) return void this.follow(ids, id);
    return refusal(
      'TOO_MANY_RUNS',
      `${caller === POOL ? 'All sites together have' : 'This caller has'} ${limit} unfinished runs, which is the limit (limits.runs). Wait for one to end, or cancel one.`,
    );
  }

  /** For a run that was not stored after all. */
  release(id: string): void {
    this.releases.get(id)?.();
  }

  private follow(ids: Set<string>, id: string): void {
    const unsubscribe = this.dependencies.changes.subscribe(id, ({ status }) => {
      if (isFinished(status)) this.release(id);
    });
    ids.add(id);
    this.releases.set(id, () => {
      unsubscribe();
      ids.delete(id);
      this.releases.delete(id);
    });
  }

  private read(caller: string): Promise<Set<string>> {
    return this.dependencies.database.transact('readonly', async (transaction) => {
      const byStatus = transaction.objectStore('runs').index('status');
      const lists = await Promise.all(UNFINISHED.map((status) => byStatus.getAllKeys(startingWith(status))));
      const everyones = new Set(lists.flat());
      // Ids begin with their time, so the caller's runs before this one have all ended.
      const [oldest] = [...everyones].sort();
      const ids = new Set<string>();
      for (const id of oldest ? await idsOfCaller(transaction, caller, oldest) : [])
        if (everyones.has(id)) this.follow(ids, id);
      return ids;
    });
  }
}
