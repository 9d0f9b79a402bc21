import type { Id } from '../graph/packed.js';
import { CENSOR } from './paths.js';

/** A value that a path has led to, or that is inside one. */
export interface Secret {
  key: string;
  /** Missing for an object, whose members are secrets of their own. */
  value?: unknown;
  /** The object that holds it. */
  owner?: Id;
  /** Whether a path ends at it, and not at something around it. */
  isField: boolean;
}

/** A shorter value would turn up by chance, so it is recognised only in the object where it was found. */
const SHORTEST = 4;
/** A shorter one is recognised in a text only as a whole word. */
const SHORTEST_IN_WORD = 8;
/** With no more than this many, a text is first searched for each, which is much faster than going through it. */
const FEW = 32;
const LONGEST_QUOTE = 100;
/** What our messages, and those of the JavaScript engine, put where they cut a quote short. */
const ELLIPSIS = /…|"?\.\.\./g;

const isInWord = (text: string, at: number) => at > 0 && /^[a-z\d]{2}$/i.test(text.slice(at - 1, at + 1));

export const isShort = (value: unknown) =>
  typeof value === 'boolean' || value === null || value === undefined || String(value).length < SHORTEST;

const asJson = (value: unknown) => (typeof value === 'string' ? JSON.stringify(value) : String(value));

/** An element has a position in its list, and is then a step's whole input. */
const pairOf = (key: string, value: unknown) => `${/^\d+$/.test(key) ? '[]' : key}=${String(value)}`;

/**
 * The values that a run's `redact` paths have led to. Steps take values out of their place, as the element of a loop,
 * part of a header or the quote in an error, and there they have to be recognised without their path.
 */
export class Secrets {
  readonly all: Secret[] = [];
  private readonly keys = new Set<string>();
  private readonly texts = new Set<string>();
  /** The lengths of the texts, longest first, by how they begin. */
  private readonly lengths = new Map<string, number[]>();

  /** Says whether it is news. */
  add(secret: Secret): boolean {
    const { key, value, owner, isField } = secret;
    const short = isShort(value);
    const pair = pairOf(key, value);
    const facts = short
      ? [`short ${pair}`, `${isField} ${owner} ${key}=${String(value)}`]
      : [`${isField} ${pair}`];
    if (facts.every((fact) => this.keys.has(fact))) return false;
    this.all.push(secret);
    for (const fact of facts) this.keys.add(fact);
    // A message may quote it as JSON.
    if (!short) for (const form of [String(value), asJson(String(value)).slice(1, -1)]) this.addText(form);
    else if (value !== undefined) this.addText(`"${key}":${asJson(value)}`);
    return true;
  }

  /** Whether a path has ended at such a field. A short value counts only in the very object that the path led to. */
  isField(key: string, value: unknown, owner: Id | undefined): boolean {
    if (!isShort(value)) return this.keys.has(`true ${pairOf(key, value)}`);
    return owner !== undefined && this.keys.has(`true ${owner} ${key}=${String(value)}`);
  }

  isSecret(key: string, value: unknown, owner: Id | undefined): boolean {
    if (!isShort(value)) return this.texts.has(String(value));
    const isInside = owner !== undefined && this.keys.has(`false ${owner} ${key}=${String(value)}`);
    return isInside || this.isField(key, value, owner);
  }

  /** Whether a short value has stood under that key, in any object. */
  isShortPair(key: string, value: unknown): boolean {
    return isShort(value) && this.keys.has(`short ${pairOf(key, value)}`);
  }

  hideInText(text: string): string {
    const isClear = this.texts.size <= FEW && ![...this.texts].some((secret) => text.includes(secret));
    return this.hideCutShort(isClear ? text : this.hideWhole(text));
  }

  private addText(text: string): void {
    if (this.texts.has(text)) return;
    this.texts.add(text);
    const start = text.slice(0, SHORTEST);
    const lengths = new Set(this.lengths.get(start)).add(text.length);
    this.lengths.set(
      start,
      [...lengths].sort((a, b) => b - a),
    );
  }

  private hideWhole(text: string): string {
    let [shown, copied] = ['', 0];
    for (let at = 0; at < text.length; at++) {
      const fits = (length: number) =>
        this.texts.has(text.slice(at, at + length)) &&
        (length >= SHORTEST_IN_WORD || !(isInWord(text, at) || isInWord(text, at + length)));
      const length = this.lengths.get(text.slice(at, at + SHORTEST))?.find(fits);
      if (!length) continue;
      shown += text.slice(copied, at) + CENSOR;
      copied = at + length;
      at = copied - 1;
    }
    return shown + text.slice(copied);
  }

  /** Hides the beginning of a secret where a quote breaks off. Quotes are short, so only the last characters count. */
  private hideCutShort(text: string): string {
    let [shown, copied] = ['', 0];
    for (const { index: end, 0: mark } of text.matchAll(ELLIPSIS)) {
      // Three dots also end a sentence, and one letter before them says nothing.
      const last = end - (mark === '...' ? SHORTEST : 1);
      for (let at = Math.max(copied, end - LONGEST_QUOTE); at <= last; at++) {
        if (!this.beginsSecret(text.slice(at, end))) continue;
        shown += text.slice(copied, at) + CENSOR;
        copied = end;
        break;
      }
    }
    return shown + text.slice(copied);
  }

  private beginsSecret(part: string): boolean {
    if (part.length >= SHORTEST && !this.lengths.has(part.slice(0, SHORTEST))) return false;
    for (const secret of this.texts) if (secret.startsWith(part) && !secret.startsWith('"')) return true;
    return false;
  }
}
