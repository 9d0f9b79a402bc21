import { after, type Eventual } from '../../templates/eventual.js';
import { COMPENSATES } from './action.js';
import { childPath, frameOf, passScope } from './frame.js';
import type { Journal } from './journal.js';
import { recallInput } from './replay.js';
import type { Scope, StepFrame } from './scope.js';

/** How far a loop over a list has come. The elements before `started` have ended, except those that are `open`. */
interface Progress {
  results: unknown[];
  started: number;
  open: Set<number>;
}

/**
 * What a recorded `foreach` or `loopOverInput` keeps about its elements: which they were, since steps can change the
 * list in place, and which have ended, so that a replay need not go through those again.
 */
export class ElementLog {
  /** How many elements the list had when the loop began. */
  readonly length: number;
  /** Of the elements that have ended, by index. */
  readonly results: unknown[];
  private readonly journal: Journal;
  private readonly progress: Progress;
  private readonly forgetsEnded: boolean;

  private constructor(
    private readonly list: unknown[],
    private readonly original: unknown[],
    private readonly scope: Scope,
    traits: number,
  ) {
    const frame = frameOf(scope);
    this.length = original.length;
    this.journal = frame.journal as Journal;
    const earlier = this.journal.recall(frame, 'loop.passed')?.input as Progress | undefined;
    this.results = [...(earlier?.results ?? [])];
    this.progress = { results: this.results, started: earlier?.started ?? 0, open: new Set(earlier?.open) };
    // A replay has to find each compensation.
    this.forgetsEnded = !(traits & COMPENSATES);
  }

  /** `findList` is called unless the list is on record. */
  static open(
    findList: (input: unknown, scope: Scope) => Eventual<unknown[]>,
    input: unknown,
    scope: Scope,
    traits: number,
  ): Eventual<ElementLog> {
    const frame = frameOf(scope);
    const journal = frame.journal as Journal;
    const note = journal.recall(frame, 'step.expanded');
    if (note && 'input' in note) {
      return after(recallInput(note, findList, input, scope, traits), (list) => {
        const original = journal.restoreLost(frame, note.items ?? list, list) as unknown[];
        return new ElementLog(list as unknown[], original, scope, traits);
      });
    }
    return after(findList(input, scope), (list) => {
      const items = [...list];
      if (!frame.cancellation.reason) journal.note(frame, 'step.expanded', { input: list, items });
      return new ElementLog(list, items, scope, traits);
    });
  }

  hasEnded(index: number): boolean {
    return index < this.progress.started && !this.progress.open.has(index);
  }

  /** The element as it was when its turn first came. `stepName` is that of the step inside, if there is one. */
  begin(index: number, stepName?: string): unknown {
    const { journal, progress } = this;
    progress.started = Math.max(progress.started, index + 1);
    progress.open.add(index);
    const frame = this.frameOf(index);
    const noted = journal.recall(frame, 'step.element');
    if (noted && !noted.isPartial) return noted.input;
    const element = this.list[index];
    if (noted) return element;
    if (journal.knows(stepName ? childPath(frame, stepName) : frame.path)) return this.original[index];
    if (!Object.is(element, this.original[index]) && !frame.cancellation.reason)
      journal.note(frame, 'step.element', { input: element });
    return element;
  }

  end(index: number, result: unknown): void {
    if (!this.forgetsEnded) return;
    this.results[index] = result;
    this.progress.open.delete(index);
    this.journal.passEnded(frameOf(this.scope), this.frameOf(index).path, this.progress);
  }

  private frameOf(index: number): StepFrame {
    return frameOf(passScope(this.scope, index, 'index'));
  }
}
