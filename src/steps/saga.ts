import type { RunError } from '../workflow/types.js';

interface Entry {
  /** The path of the step. */
  path: string;
  order: number;
  undo(error: RunError): Promise<unknown>;
}

/** The finished steps of a run that can still be undone. */
export class Saga {
  /** By `$run.key`: a step that a retry of its group has run again is undone once. */
  private readonly entries = new Map<string, Entry>();
  private committedAt = -1;
  private count = 0;

  /** In memory, steps are added in the order in which they finish; a replay has to say. */
  add(path: string, order: number | undefined, undo: Entry['undo']): void {
    this.entries.set(path.replace(/#\d+/g, ''), { path, order: order ?? this.count++, undo });
  }

  commit(order: number | undefined): void {
    this.committedAt = Math.max(this.committedAt, order ?? this.count++);
  }

  /** Takes out what there is to undo at paths that start with `prefix`, newest first. */
  take(prefix = ''): Entry['undo'][] {
    const taken = [...this.entries].filter(([, { path }]) => path.startsWith(prefix));
    for (const [key] of taken) this.entries.delete(key);
    const open = taken.map(([, entry]) => entry).filter(({ order }) => order > this.committedAt);
    return open.sort((a, b) => b.order - a.order).map(({ undo }) => undo);
  }
}
