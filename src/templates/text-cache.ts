import type { Limits } from './limits.js';

/** What is made from a text takes many times its memory, so a program that makes up texts must not fill it. */
const MOST_CHARACTERS = 250_000;

/** What has been made from texts. Workflows include the same files, and repeat the same templates. */
export class TextCache<Made> {
  private readonly byText = new Map<string, Made>();
  private limits: Limits | undefined;
  private characters = 0;

  /** Other limits might have refused the text. */
  get(text: string, limits: Limits): Made | undefined {
    return limits === this.limits ? this.byText.get(text) : undefined;
  }

  set(text: string, limits: Limits, made: Made): Made {
    if (limits !== this.limits || this.characters + text.length > MOST_CHARACTERS) {
      this.byText.clear();
      this.limits = limits;
      this.characters = 0;
    }
    this.characters += text.length;
    this.byText.set(text, made);
    return made;
  }
}
