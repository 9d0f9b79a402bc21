import { fail } from '../failure.js';
import type { Frame } from '../frame.js';
import { Procedure } from '../procedure.js';

/** What can match no text in one place, and fail in another. */
const ASSERTION = /(?<!\[)\^|\\\[\^|\$|\\b|\(\?[=!<]/i;

/** A regular expression literal. Called as a function, it gives its first match and a way to the next. */
export class Matcher extends Procedure {
  readonly #pattern: RegExp;
  readonly #position: number | undefined;
  #takesText: boolean | undefined;

  constructor(pattern: RegExp, position: number | undefined) {
    super();
    this.#pattern = pattern;
    this.#position = position;
  }

  get arity(): number {
    return 2;
  }

  call([text, from]: unknown[]): unknown {
    return this.describe(this.matchFrom(text as string, (from as number) || 0), text as string);
  }

  test(text: string): boolean {
    this.#pattern.lastIndex = 0;
    return this.#pattern.test(text);
  }

  /** An empty match can be an error, so only a pattern that has none is left to JavaScript's `replace`. */
  replaceAll(text: string, replacement: string): string | undefined {
    return this.#isNeverEmpty() ? text.replace(this.#pattern, replacement) : undefined;
  }

  #isNeverEmpty(): boolean {
    this.#takesText ??= !ASSERTION.test(this.#pattern.source) && !this.test('');
    return this.#takesText;
  }

  matchAll(text: string, limit: number, frame: Frame): RegExpExecArray[] {
    const matches: RegExpExecArray[] = [];
    if (limit <= 0) return matches;
    for (
      let match = this.matchFrom(text, 0);
      match && matches.length < limit;
      match = this.matchAfter(match, text)
    ) {
      frame.run.spend(1);
      // jsonata looks for one more, which matters only if that can fail.
      if (matches.push(match) >= limit && this.#isNeverEmpty()) break;
    }
    return matches;
  }

  /** A match as templates see it. */
  describe(match: RegExpExecArray | null, text: string): unknown {
    if (!match) return undefined;
    return {
      match: match[0],
      start: match.index,
      end: endOf(match),
      groups: match.slice(1),
      next: () => this.describe(this.matchAfter(match, text), text),
    };
  }

  matchFrom(text: string, from: number): RegExpExecArray | null {
    this.#pattern.lastIndex = from;
    return this.#pattern.exec(text);
  }

  matchAfter(previous: RegExpExecArray, text: string): RegExpExecArray | null {
    const from = endOf(previous);
    const match = from >= text.length ? null : this.matchFrom(text, from);
    if (match?.[0] === '') fail('D1004', { position: this.#position, value: this.#pattern.source });
    return match;
  }
}

export function endOf(match: RegExpExecArray): number {
  return match.index + match[0].length;
}
