import type { RunError } from '../../workflow/types.js';

interface Entry {
  /** The path of the step. */
  path: string;
  order: number;
  undo(error: RunError, isConcurrent: boolean): Promise<unknown>;
}

const withoutAttempts = (path: string) => path.replace(/#\d+/g, '');

/** The finished steps of a run that can still be undone. */
export class Saga {
  private readonly entries = new Map<string, Entry>();
  private readonly timesUndone = new Map<string, number>();
  private committedAt = -1;
  private count = 0;

  /** In memory, steps are added in the order in which they finish; a replay has to say. */
  add(path: string, order: number | undefined, undo: Entry['undo']): void {
    this.entries.set(path, { path, order: order ?? this.count++, undo });
  }

  commit(order: number | undefined): void {
    this.committedAt = Math.max(this.committedAt, order ?? this.count++);
  }

  /** The same on every attempt, unless the step has been undone: a server would then drop its new effect as a repeat. */
  keyOf(path: string): string {
    const key = withoutAttempts(path);
    const times = this.timesUndone.get(key.split('!')[0] as string);
    return times ? `${key}+${times}` : key;
  }

  /** Returns the function to call once the steps under `prefix` have been undone. */
  expectUndoing(prefix: string): () => void {
    const open = [...this.entries.values()].filter(
      ({ path, order }) => path.startsWith(prefix) && order > this.committedAt,
    );
    const keys = new Set(open.map(({ path }) => withoutAttempts(path)));
    return () => {
      for (const key of keys) this.timesUndone.set(key, (this.timesUndone.get(key) ?? 0) + 1);
    };
  }

  /** Takes out what there is to undo at paths that start with `prefix`, newest first. */
  take(prefix = ''): Entry['undo'][] {
    const taken = [...this.entries].filter(([, { path }]) => path.startsWith(prefix));
    for (const [key] of taken) this.entries.delete(key);
    const open = taken.map(([, entry]) => entry).filter(({ order }) => order > this.committedAt);
    return open.sort((a, b) => b.order - a.order).map(({ undo }) => undo);
  }
}
