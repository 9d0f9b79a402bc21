import { contentOf, kindOf, membersOf } from '../../values/content.js';
import { isObject } from '../../values/dictionary.js';
import type { Entry } from './format.js';

/** The members of a payload that hold what a step or a run has output. */
export const RESULTS = ['output', 'outputs'];

/**
 * Tells the outputs that a template or a function has made from those that were only passed on, as a `sleep` passes on
 * its input and a group the output of its last step. A secret in the first kind is there on purpose; in the second it is
 * hidden, unless one of the first kind shows it too.
 */
export class PassedOutputs {
  private readonly passed = new Set<Entry>();
  private readonly made: Entry[] = [];
  private published: Set<unknown> | undefined;

  /** `show` gives a member of an event as callers see it. */
  constructor(
    entries: Entry[],
    private readonly show: (entry: Entry, member: string) => unknown,
  ) {
    // The paths of steps whose `else` or `catch` answers for them.
    const replaced = new Set<unknown>();
    for (const entry of entries) {
      const { path, isElse, isPassedOn } = entry.payload;
      if (entry.type === 'step.caught' || isElse) replaced.add(path);
      else if (entry.type === 'step.started') replaced.delete(path);
      else if (entry.type === 'run.completed' && this.passed.size > 0) this.passed.add(entry);
      if (entry.type !== 'step.completed') continue;
      if (isPassedOn || replaced.has(path)) this.passed.add(entry);
      else this.made.push(entry);
    }
  }

  has(entry: Entry): boolean {
    return this.passed.has(entry);
  }

  /** Whether a step has output this text or number on purpose. */
  isPublished(value: unknown): boolean {
    this.published ??= this.findPublished();
    return this.published.has(value);
  }

  private findPublished(): Set<unknown> {
    const found = new Set<unknown>();
    for (const entry of this.made) for (const member of RESULTS) found.add(this.show(entry, member));
    // The loop also visits what is added meanwhile, and so reaches every depth.
    for (const value of found) {
      const kind = isObject(value) && kindOf(value);
      if (kind) for (const member of membersOf(contentOf(value, kind))) found.add(member);
    }
    return found;
  }
}
