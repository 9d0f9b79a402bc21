import { isRecord } from '../../../values/dictionary.js';

/** Hiding a shorter one would garble other text. */
const SHORTEST = 6;

/** The credentials that have been used, which a server might quote. */
export class Secrets {
  private readonly known = new Set<string>();

  readonly note = (secret: string | null | undefined): void => {
    if (secret && secret.length >= SHORTEST) this.known.add(secret).add(encodeURIComponent(secret));
  };

  hide(text: string): string {
    return [...this.known].reduce((hidden, secret) => hidden.replaceAll(secret, '[redacted]'), text);
  }

  /** In each text and each key of a JSON value. */
  hideWithin(value: unknown): unknown {
    if (this.known.size === 0) return value;
    if (typeof value === 'string') return this.hide(value);
    if (Array.isArray(value)) return value.map((item) => this.hideWithin(item));
    if (!isRecord(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [this.hide(key), this.hideWithin(item)]),
    );
  }
}
