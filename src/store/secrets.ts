import { jsonText } from '../log/json-text.js';
import { CENSOR, changeMembers, redactor } from './redaction.js';
import type { StoredEvent } from './schema.js';

/** A shorter value would turn up by chance, so it is recognised only under its own key. */
const SHORTEST = 4;

/**
 * The values that a run's `redact` paths have led to so far. The engine takes values out of their place, as the element
 * of a loop or the quote in an error, and there they have to be recognised without their path.
 */
export class Secrets {
  private readonly byPath: ReturnType<typeof redactor>;
  private readonly texts = new Set<string>();
  private readonly lengths = new Set<number>();
  private readonly short = new Set<string>();

  constructor(paths: string[], events: StoredEvent[]) {
    this.byPath = redactor(paths, (value, key) => this.learn(value, key));
    for (const { shown: _covered, ...event } of events) this.byPath.event(event);
  }

  /** Gives a new event what readers see in place of its inputs and errors. Outputs are the user's, and go by path alone. */
  cover(event: StoredEvent): void {
    this.byPath.event(event);
    const { type, payload } = event;
    const keys = type === 'value.changed' ? ['patches'] : ['input', 'error', 'cause'];
    for (const key of keys) {
      const shown =
        key === 'error' || key === 'cause'
          ? this.hideInError(payload[key])
          : this.hide(payload[key], key, false);
      if (!Object.is(shown, payload[key])) event.shown = { ...event.shown, [key]: shown };
    }
  }

  hideInLog(value: unknown): unknown {
    return this.hide(this.byPath.value(value), '', true);
  }

  private hideInError(error: unknown): unknown {
    const isOwnField = (key: string) => ['code', 'status', 'stepName', 'childStepName'].includes(key);
    if (typeof error !== 'object') return this.hide(error, '', true);
    return changeMembers(error, (member, key) => (isOwnField(key) ? member : this.hide(member, key, true)));
  }

  private learn(value: unknown, key: string): unknown {
    if (Object(value) === value) return changeMembers(value, (member, inner) => this.learn(member, inner));
    const text = String(value);
    const isShort =
      typeof value === 'boolean' || value === null || value === undefined || text.length < SHORTEST;
    if (isShort) this.short.add(`${key}=${text}`);
    // A message may quote it as JSON.
    for (const form of isShort ? [`"${key}":${jsonText(value)}`] : [text, jsonText(text).slice(1, -1)]) {
      this.texts.add(form);
      this.lengths.add(form.length);
    }
    return value;
  }

  private hide(value: unknown, key: string, looksInText: boolean): unknown {
    if (Object(value) === value)
      return changeMembers(value, (member, inner) => this.hide(member, inner, looksInText));
    if (value === undefined || value === CENSOR) return value;
    const text = String(value);
    // Positions in lists say nothing of what a value is.
    if (this.texts.has(text) || (!/^\d*$/.test(key) && this.short.has(`${key}=${text}`))) return CENSOR;
    return looksInText && typeof value === 'string' ? this.hideInText(value) : value;
  }

  /** Its time depends on how many lengths the secrets have, and not on how many there are. */
  private hideInText(text: string): string {
    const lengths = [...this.lengths].sort((a, b) => b - a);
    let shown = '';
    for (let at = 0; at < text.length; ) {
      const length = lengths.find((one) => this.texts.has(text.slice(at, at + one)));
      shown += length ? CENSOR : text[at];
      at += length ?? 1;
    }
    return shown;
  }
}
