import type { RunError } from '../../workflow/types.js';
import type { StepPath } from './step-path.js';

interface Entry {
  /** The path of the step. */
  path: StepPath;
  /** That of its compensation. */
  undoPath: StepPath;
  order: number;
  undo(error: RunError, isConcurrent: boolean): Promise<unknown>;
}

/** The finished steps of a run that can still be undone. */
export class Saga {
  private readonly entries = new Map<string, Entry>();
  private readonly timesUndone = new Map<string, number>();
  private committedAt = -1;
  private count = 0;

  /** In memory, steps are added in the order in which they finish; a replay has to say. */
  add(path: StepPath, undoName: string, order: number | undefined, undo: Entry['undo']): void {
    this.entries.set(path.text, {
      path,
      undoPath: path.handler(undoName),
      order: order ?? this.count++,
      undo,
    });
  }

  commit(order: number | undefined): void {
    this.committedAt = Math.max(this.committedAt, order ?? this.count++);
  }

  /** The same on every attempt, unless the step has been undone: a server would then drop its new effect as a repeat. */
  keyOf(path: StepPath): string {
    const key = path.without('attempt');
    const times = this.timesUndone.get(key.before('handler').text);
    return times ? `${key.text}+${times}` : key.text;
  }

  /** The paths of the compensations that `take` would give. */
  pathsIn(outer: StepPath): StepPath[] {
    return this.inside(outer).flatMap(({ order, undoPath }) => (order > this.committedAt ? undoPath : []));
  }

  /** Returns the function to call once the steps inside `outer` have been undone. */
  expectUndoing(outer: StepPath): () => void {
    const open = this.inside(outer).filter(({ order }) => order > this.committedAt);
    const keys = new Set(open.map(({ path }) => path.without('attempt').text));
    return () => {
      for (const key of keys) this.timesUndone.set(key, (this.timesUndone.get(key) ?? 0) + 1);
    };
  }

  /** Takes out what there is to undo inside `outer`, newest first. */
  take(outer: StepPath): Entry['undo'][] {
    const taken = this.inside(outer);
    for (const { path } of taken) this.entries.delete(path.text);
    const open = taken.filter(({ order }) => order > this.committedAt);
    return open.sort((a, b) => b.order - a.order).map(({ undo }) => undo);
  }

  private inside(outer: StepPath): Entry[] {
    return [...this.entries.values()].filter(
      ({ path }) => outer.isRoot || path.after(outer)?.kind === 'step',
    );
  }
}
