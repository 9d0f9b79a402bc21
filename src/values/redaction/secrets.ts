import type { Id } from '../graph/packed.js';
import { CENSOR } from './paths.js';

/** A value that a `redact` path has matched, or a member of such a value. */
export interface Secret {
  key: string;
  /** Missing for an object, whose members are secrets of their own. */
  value?: unknown;
  /** The id of the object that holds it. */
  owner?: Id;
  /** Whether the path matched this very field, and not an object around it. */
  isField: boolean;
}

/** A shorter value would turn up by chance, so it is recognised only in the object where it was found. */
const MIN_LENGTH = 4;
/** A shorter secret is hidden inside a string only where it is a whole word. */
const MIN_LENGTH_IN_WORD = 8;
/** Up to this many secrets, `includes` is tried for each first, which is much faster than a scan by position. */
const FEW_SECRETS = 32;
const MAX_QUOTE_LENGTH = 100;
/** What our messages, and those of the JavaScript engine, put where they cut a quote short. */
const ELLIPSIS = /…|"?\.\.\./g;

const isInWord = (text: string, at: number) => at > 0 && /^[a-z\d]{2}$/i.test(text.slice(at - 1, at + 1));

export const isShort = (value: unknown) =>
  typeof value === 'boolean' || value === null || value === undefined || String(value).length < MIN_LENGTH;

const asJson = (value: unknown) => (typeof value === 'string' ? JSON.stringify(value) : String(value));

/** All array indexes count as one key, since an element may turn up at another index, or as a loop's input. */
const pairOf = (key: string, value: unknown) => `${/^\d+$/.test(key) ? '[]' : key}=${String(value)}`;

/**
 * The values that a run's `redact` paths have matched, so that they are recognised elsewhere too. With `redact:
 * ['token']`, the token is also hidden in `"Bearer " & token`, and in an error message that quotes it.
 */
export class Secrets {
  readonly all: Secret[] = [];
  /** Each secret with its key, and a short one with its owner too, as strings for `isField` and the like to look up. */
  private readonly lookupKeys = new Set<string>();
  private readonly texts = new Set<string>();
  /** By their first characters: the lengths of the strings in `texts`, longest first. */
  private readonly lengths = new Map<string, number[]>();

  /** Returns false if the secret was known already. */
  add(secret: Secret): boolean {
    const { key, value, owner, isField } = secret;
    const short = isShort(value);
    const pair = pairOf(key, value);
    const keys = short
      ? [`short ${pair}`, `${isField} ${owner} ${key}=${String(value)}`]
      : [`${isField} ${pair}`];
    if (keys.every((lookupKey) => this.lookupKeys.has(lookupKey))) return false;
    this.all.push(secret);
    for (const lookupKey of keys) this.lookupKeys.add(lookupKey);
    // A message may quote it as JSON.
    if (!short) for (const form of [String(value), asJson(String(value)).slice(1, -1)]) this.addText(form);
    else if (value !== undefined) this.addText(`"${key}":${asJson(value)}`);
    return true;
  }

  /** Whether a path has matched a field with this key and value. A short value counts only in the same object. */
  isField(key: string, value: unknown, owner: Id | undefined): boolean {
    if (!isShort(value)) return this.lookupKeys.has(`true ${pairOf(key, value)}`);
    return owner !== undefined && this.lookupKeys.has(`true ${owner} ${key}=${String(value)}`);
  }

  isSecret(key: string, value: unknown, owner: Id | undefined): boolean {
    if (!isShort(value)) return this.texts.has(String(value));
    const isInside = owner !== undefined && this.lookupKeys.has(`false ${owner} ${key}=${String(value)}`);
    return isInside || this.isField(key, value, owner);
  }

  /** Whether it is a short secret that was found under that key, in any object. */
  isShortPair(key: string, value: unknown): boolean {
    return isShort(value) && this.lookupKeys.has(`short ${pairOf(key, value)}`);
  }

  hideInText(text: string): string {
    const isClear =
      this.texts.size <= FEW_SECRETS && ![...this.texts].some((secret) => text.includes(secret));
    return this.hideTruncated(isClear ? text : this.hideWhole(text));
  }

  private addText(text: string): void {
    if (this.texts.has(text)) return;
    this.texts.add(text);
    const start = text.slice(0, MIN_LENGTH);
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
        (length >= MIN_LENGTH_IN_WORD || !(isInWord(text, at) || isInWord(text, at + length)));
      const length = this.lengths.get(text.slice(at, at + MIN_LENGTH))?.find(fits);
      if (!length) continue;
      shown += text.slice(copied, at) + CENSOR;
      copied = at + length;
      at = copied - 1;
    }
    return shown + text.slice(copied);
  }

  /** Hides the start of a secret that a message quotes and cuts off, as in `"sk-12…`. */
  private hideTruncated(text: string): string {
    let [shown, copied] = ['', 0];
    for (const { index: end, 0: mark } of text.matchAll(ELLIPSIS)) {
      // Three dots also end sentences, so a letter or two before them is not taken for the start of a secret.
      const last = end - (mark === '...' ? MIN_LENGTH : 1);
      for (let at = Math.max(copied, end - MAX_QUOTE_LENGTH); at <= last; at++) {
        if (!this.beginsSecret(text.slice(at, end))) continue;
        shown += text.slice(copied, at) + CENSOR;
        copied = end;
        break;
      }
    }
    return shown + text.slice(copied);
  }

  private beginsSecret(part: string): boolean {
    if (part.length >= MIN_LENGTH && !this.lengths.has(part.slice(0, MIN_LENGTH))) return false;
    for (const secret of this.texts) if (secret.startsWith(part) && !secret.startsWith('"')) return true;
    return false;
  }
}
