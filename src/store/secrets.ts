import { jsonText } from '../log/json-text.js';
import { CENSOR, changeMembers, redactor } from './redaction.js';
import type { StoredEvent } from './schema.js';

/** A shorter value would turn up by chance, so it is recognised only under its own key. */
const SHORTEST = 4;
/** A shorter one is recognised in a text only as a whole word. */
const SHORTEST_IN_WORD = 8;

const OWN_FIELDS_OF_ERRORS = ['code', 'status', 'stepName', 'childStepName'];

/** An element has a position in its list, and is then a step's whole input. */
const pairOf = (key: string, value: unknown) => `${/^(\d+|input)$/.test(key) ? '[]' : key}=${String(value)}`;

const isInWord = (text: string, at: number) => at > 0 && /^[a-z\d]{2}$/i.test(text.slice(at - 1, at + 1));

/**
 * The values that a run's `redact` paths have led to so far. The engine takes values out of their place, as the element
 * of a loop or the quote in an error, and there they have to be recognised without their path.
 */
export class Secrets {
  private readonly byPath: ReturnType<typeof redactor>;
  private readonly texts = new Set<string>();
  /** The lengths of the texts, longest first, by how they begin. */
  private readonly lengths = new Map<string, number[]>();
  private readonly shortPairs = new Set<string>();
  /** The fields that a path has ended at, as opposed to those inside them. */
  private readonly fields = new Set<string>();

  constructor(paths: string[], events: StoredEvent[]) {
    this.byPath = redactor(paths, (value, key) => {
      if (Object(value) !== value) this.fields.add(`${key}=${String(value)}`);
      this.learn(value, key);
    });
    for (const { shown: _covered, ...event } of events) this.byPath.event(event);
  }

  /** Gives a new event what readers see in place of the members that hold a secret. */
  cover(event: StoredEvent): void {
    this.byPath.event(event);
    for (const [key, value] of Object.entries(event.payload)) {
      let shown = value;
      if (key === 'input' || (key === 'patches' && event.type === 'value.changed'))
        shown = this.hide(value, key, false);
      else if (key === 'error' || key === 'cause') shown = this.hideInError(value);
      else if (key === 'output' || key === 'outputs') shown = this.hideInOutput(value, '');
      if (!Object.is(shown, value)) event.shown = { ...event.shown, [key]: shown };
    }
  }

  hideInLog(value: unknown): unknown {
    return this.hide(this.byPath.value(value), '', true);
  }

  private learn(value: unknown, key: string): unknown {
    if (Object(value) === value) return changeMembers(value, (member, inner) => this.learn(member, inner));
    const text = String(value);
    const isShort =
      typeof value === 'boolean' || value === null || value === undefined || text.length < SHORTEST;
    if (isShort) this.shortPairs.add(pairOf(key, value));
    // A message may quote it as JSON.
    for (const form of isShort ? [`"${key}":${jsonText(value)}`] : [text, jsonText(text).slice(1, -1)]) {
      if (this.texts.has(form)) continue;
      this.texts.add(form);
      const start = form.slice(0, SHORTEST);
      this.lengths.set(
        start,
        [...new Set([...(this.lengths.get(start) ?? []), form.length])].sort((a, b) => b - a),
      );
    }
    return value;
  }

  /** An output is the run's result, so it loses only the very fields that a path has named, and the quotes in its errors. */
  private hideInOutput(value: unknown, key: string): unknown {
    if (key === 'error') return this.hideInError(value);
    if (Object(value) === value)
      return changeMembers(value, (member, inner) => this.hideInOutput(member, inner));
    return value !== undefined && this.fields.has(`${key}=${String(value)}`) ? CENSOR : value;
  }

  private hideInError(error: unknown): unknown {
    if (typeof error !== 'object') return this.hide(error, '', true);
    return changeMembers(error, (member, key) =>
      OWN_FIELDS_OF_ERRORS.includes(key) ? member : this.hide(member, key, true),
    );
  }

  private hide(value: unknown, key: string, looksInText: boolean): unknown {
    if (Object(value) === value)
      return changeMembers(value, (member, inner) => this.hide(member, inner, looksInText));
    if (value === undefined || value === CENSOR) return value;
    if (this.texts.has(String(value)) || this.shortPairs.has(pairOf(key, value))) return CENSOR;
    return looksInText && typeof value === 'string' ? this.hideInText(value) : value;
  }

  private hideInText(text: string): string {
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
}
