import { PRIORITIES, type Priority } from '../../store/status.js';

/** What decides a run's place in a queue. `caller` is missing for the application's own runs. */
export interface Turn {
  priority?: Priority;
  caller?: string;
}

/** A set for each priority. Sets keep their order, and give up their first member without moving the rest. */
type Ranks<Item> = Set<Item>[];

const newRanks = <Item>(): Ranks<Item> => PRIORITIES.map(() => new Set());

function add<Item>(ranks: Ranks<Item>, item: Item, priority: Priority = 'normal'): void {
  ranks[Math.max(PRIORITIES.indexOf(priority), 0)]?.add(item);
}

function takeFirst<Item>(ranks: Ranks<Item>): Item | undefined {
  const rank = ranks.find(({ size }) => size > 0);
  const [first] = rank ?? [];
  rank?.delete(first as Item);
  return first;
}

/**
 * A queue by priority, and then by arrival. An outside caller's priority must not overtake anyone else. So each of its
 * items adds a place of normal priority, and when that comes up, the most urgent of the caller's items gets it.
 */
export class TurnQueue<Item> {
  private readonly places = newRanks<() => Item>();
  private readonly byCaller = new Map<string, Ranks<Item>>();

  get isEmpty(): boolean {
    return this.places.every(({ size }) => size === 0);
  }

  add(item: Item, { priority, caller }: Turn = {}): void {
    if (caller === undefined) add(this.places, () => item, priority);
    else this.addFor(caller, item, priority);
  }

  private addFor(caller: string, item: Item, priority: Priority | undefined): void {
    const own = this.byCaller.get(caller) ?? newRanks();
    this.byCaller.set(caller, own);
    add(own, item, priority);
    add(this.places, () => {
      const first = takeFirst(own) as Item;
      if (own.every(({ size }) => size === 0)) this.byCaller.delete(caller);
      return first;
    });
  }

  takeNext(): Item | undefined {
    return takeFirst(this.places)?.();
  }

  /** Takes up to that many of each priority, from the end. */
  takeLatest(count: number): Item[] {
    return this.places.flatMap((rank) =>
      [...rank].slice(-count).map((place) => {
        rank.delete(place);
        return place();
      }),
    );
  }
}
