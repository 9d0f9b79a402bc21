import { type Dictionary, isRecord } from '../../values/dictionary.js';
import { DURATION_FORMS, parseDuration } from '../duration.js';
import type { Reads } from '../files/packed.js';
import type { Key, Position, Source, Written } from '../files/source.js';
import { didYouMean, likelyMeant } from '../problems/nearest.js';
import type { Owner, Problems, Severity } from '../problems/problems.js';

export function describeValue(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'string') return `"${value.length > 40 ? `${value.slice(0, 40)}…` : value}"`;
  if (typeof value === 'function') return 'a function';
  return isRecord(value) ? 'a mapping' : String(value);
}

const asNumber = (value: unknown) => (typeof value === 'string' ? Number(value) : (value as number));

/** Most fields are never asked where they are, so their paths are not written out. */
interface Place {
  key: Key;
  parent: Place | undefined;
}

const pathTo = (place: Place | undefined): Key[] => (place ? [...pathTo(place.parent), place.key] : []);

/**
 * A value in a file, which knows its place. Its readers report a value of the wrong kind and then treat it
 * as absent, so that one pass finds every problem.
 */
export class Field {
  declare readonly value: unknown;
  declare readonly owner: Owner;
  declare readonly source: Source;
  declare private readonly problems: Problems;
  declare private readonly place: Place | undefined;

  constructor(source: Source, problems: Problems, owner: Owner, place?: Place, value?: unknown) {
    this.source = source;
    this.problems = problems;
    this.owner = owner;
    this.place = place;
    this.value = place ? value : source.value;
  }

  get path(): Key[] {
    return pathTo(this.place);
  }

  /** A key with nothing after it counts as absent. */
  get isPresent(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** Whether it is present, and no empty text. */
  get isFilled(): boolean {
    return this.isPresent && this.value !== '';
  }

  /** Whether it is present, and no empty list or text. */
  get hasItems(): boolean {
    return this.isPresent && (this.value as unknown[]).length !== 0;
  }

  /** How it stands in a YAML file. */
  get written(): Written {
    return this.source.writtenAt?.(this.path) ?? {};
  }

  /** What a build has found the template here to read. */
  get reads(): Reads | undefined {
    return this.source.readsAt?.(this.path);
  }

  get key(): string {
    return String(this.place?.key);
  }

  get(key: Key): Field {
    const { value } = this;
    const member =
      typeof value === 'object' && value && Object.hasOwn(value, key)
        ? (value as Dictionary)[key]
        : undefined;
    return new Field(this.source, this.problems, this.owner, { key, parent: this.place }, member);
  }

  ownedBy(owner: Owner): Field {
    return new Field(this.source, this.problems, owner, this.place, this.value);
  }

  locate(inside: number): Position & { file: string } {
    return { file: this.source.file, ...this.source.positionOf(this.path, inside) };
  }

  /** `inside` is an offset in the field's text. */
  report(severity: Severity, message: string, inside?: number): undefined {
    // The build has given that warning.
    if (severity === 'warning' && this.source.readsAt) return;
    const position = this.source.positionOf(this.path, inside);
    const trail = position.line === undefined && this.path.length > 0 ? ` (at ${this.path.join('.')})` : '';
    this.problems.add(
      severity,
      { file: this.source.file, ...position, message: message + trail },
      this.owner,
    );
  }

  error(message: string, inside?: number): undefined {
    this.report('error', message, inside);
  }

  warn(message: string): undefined {
    this.report('warning', message);
  }

  mustBe(expected: string): undefined {
    if (!this.isPresent) return;
    const subject =
      typeof this.place?.key === 'string' ? `"${this.key}"` : this.place ? 'this item' : 'the file';
    this.error(`${subject} must be ${expected}, but is ${describeValue(this.value)}`);
  }

  text(): string | undefined {
    return typeof this.value === 'string' ? this.value || undefined : this.mustBe('text');
  }

  flag(): boolean {
    const { value } = this;
    if (typeof value === 'boolean') return value;
    // YAML 1.2 reads these as text, and the original takes any text for true.
    if (typeof value === 'string' && /^(true|yes|on)$/i.test(value)) return true;
    return this.mustBe('true or false') ?? false;
  }

  count(): number | undefined {
    const value = asNumber(this.value);
    return typeof value === 'number' && value >= 0 ? value : this.mustBe('a number that is not negative');
  }

  numberFrom(least: number, most = Infinity): number | undefined {
    const value = asNumber(this.value);
    if (Number.isFinite(value) && value >= least && value <= most) return value;
    return this.mustBe(`a number ${most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`}`);
  }

  positiveInteger(): number | undefined {
    const value = asNumber(this.value);
    return value === Infinity || (Number.isInteger(value) && value > 0)
      ? value
      : this.mustBe('a whole number above 0');
  }

  duration(): number | undefined {
    const milliseconds = parseDuration(this.value);
    return Number.isFinite(milliseconds) ? milliseconds : this.mustBe(DURATION_FORMS);
  }

  oneOf<Word extends string>(words: readonly Word[]): Word | undefined {
    if (!this.isPresent) return undefined;
    const word = words.find((candidate) => candidate === this.value);
    return word ?? this.mustBe(words.map((candidate) => `"${candidate}"`).join(' or '));
  }

  list(): Field[] {
    return Array.isArray(this.value)
      ? this.value.map((_item, index) => this.get(index))
      : (this.mustBe('a list') ?? []);
  }

  /** Checks that this is a mapping. A slip of a known key is an error; any other key is a warning. */
  isMapping(knownKeys: readonly string[]): boolean {
    if (!isRecord(this.value)) return this.mustBe('a mapping') ?? false;
    const written = Object.keys(this.value);
    for (const key of written) {
      if (knownKeys.includes(key) || key.startsWith('x-') || key === '$schema') continue;
      const unused = knownKeys.filter((known) => !written.includes(known));
      const meant = likelyMeant(key, unused);
      const message = `unknown key "${key}".${didYouMean(meant) || ' It is ignored.'}`;
      this.get(key).report(meant ? 'error' : 'warning', message);
    }
    return true;
  }
}
