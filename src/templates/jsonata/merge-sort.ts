import type { Eventual } from '../eventual.js';
import type { Frame } from './frame.js';

type GoesAfter<T> = (a: T, b: T) => unknown;

/**
 * A stable sort that halves the items recursively. A comparator may be a binding, or inconsistent, so
 * the comparisons have to be the very ones that jsonata makes; and any of them may have to wait.
 */
export function mergeSort<T>(items: T[], goesAfter: GoesAfter<T>, frame: Frame): Eventual<T[]> {
  if (items.length < 2) return items;
  const sorter = new Sorter(items, goesAfter, frame);
  const waiting = sorter.advance();
  return waiting ? finishLater(sorter, waiting) : sorter.items;
}

async function finishLater<T>(sorter: Sorter<T>, first: Promise<unknown>): Promise<T[]> {
  for (let waiting: Promise<unknown> | undefined = first; waiting; waiting = sorter.advance()) await waiting;
  return sorter.items;
}

class Sorter<T> {
  readonly items: T[];
  /** The left half of the merge in progress, moved out of the way. */
  private readonly spare: T[];
  /** Start and end of each merge that is left, the next one last. */
  private readonly merges: number[] = [];
  private left = 0;
  private middle = 0;
  private right = 0;
  private end = 0;

  constructor(
    items: T[],
    private readonly goesAfter: GoesAfter<T>,
    private readonly frame: Frame,
  ) {
    this.items = items.slice();
    this.spare = items.slice();
    this.plan(0, items.length);
  }

  /** Sorts until it is done, or until it returns something to wait for. */
  advance(): Promise<unknown> | undefined {
    const { items, spare, goesAfter } = this;
    const { run } = this.frame;
    do {
      while (this.left < this.middle && this.right < this.end) {
        const pause = run.pace();
        if (pause) return pause;
        const verdict = goesAfter(spare[this.left] as T, items[this.right] as T);
        if (verdict instanceof Promise) return this.takeLater(verdict);
        this.take(verdict);
      }
      while (this.left < this.middle) this.take(false);
    } while (this.startNextMerge());
    return undefined;
  }

  private plan(start: number, end: number): void {
    if (end - start < 2) return;
    const middle = (start + end) >>> 1;
    this.merges.push(start, end);
    this.plan(middle, end);
    this.plan(start, middle);
  }

  private startNextMerge(): boolean {
    if (this.merges.length === 0) return false;
    this.end = this.merges.pop() as number;
    this.left = this.merges.pop() as number;
    this.middle = (this.left + this.end) >>> 1;
    this.right = this.middle;
    for (let index = this.left; index < this.middle; index++) this.spare[index] = this.items[index] as T;
    return true;
  }

  private take(fromRight: unknown): void {
    const target = this.left + this.right - this.middle;
    this.items[target] = (fromRight ? this.items[this.right++] : this.spare[this.left++]) as T;
  }

  private takeLater(verdict: Promise<unknown>): Promise<void> {
    return verdict.then((fromRight) => this.take(fromRight));
  }
}
