import { contentOf, eachMember, kindOf, membersOf } from '../content.js';
import { createForReader } from '../copy.js';
import { isObject, isPlainObject } from '../dictionary.js';
import { type Id, isLongText } from '../graph/packed.js';
import { CENSOR, isMatched, type PathSuffixes, type RedactionPaths } from './paths.js';
import { Secrets } from './secrets.js';

/**
 * How much is hidden, beyond what a path matches. In a `result`, the output of a step or run: only copies of a matched
 * field under the same key. In `data`: every secret, even inside a string. In an `error`: also a short secret, such as
 * a CVC, in any object that has it under the same key. An output that was only `passed` on, as by a `sleep`, counts as
 * `data`, but for the values that some step has output on purpose.
 */
export type Strictness = 'result' | 'passed' | 'data' | 'error';

const RUNNER_ERROR_FIELDS = ['code', 'status', 'stepName', 'childStepName', 'path'];

/** Where an element of a list may turn up: alone, in another list, or in a result of `loopOverInput`. */
const ELEMENT_KEY = /^(\d*|output)$/;

/** Keys can be secrets too. A shorter key that equals one is taken for a coincidence, and stays. */
const MIN_SECRET_KEY_LENGTH = 8;

const isContainer = (value: unknown): value is object =>
  Array.isArray(value) || isPlainObject(value) || value instanceof Map || value instanceof Set;

/**
 * Replaces secrets by "[Redacted]", copying only the objects that hold one. Results are cached by object, so a value
 * must not change while one instance is in use.
 */
export class Censor {
  /** Whether it has hidden anything yet. */
  hasHidden = false;
  private readonly cache = {
    result: new WeakMap(),
    passed: new WeakMap(),
    data: new WeakMap(),
    error: new WeakMap(),
  };
  private readonly ancestors = new Set<object>();
  private lastText: [text: string, shown: string] = ['', ''];

  constructor(
    private readonly paths: RedactionPaths,
    private readonly secrets = new Secrets(),
    private readonly idOf = (_object: object): Id | undefined => undefined,
    private readonly isPublished = (_value: unknown) => false,
  ) {}

  /** `names` are the keys by which a path may refer to the value itself, such as `input`. */
  hide(value: unknown, names: string[], strictness: Strictness): unknown {
    const shown = this.visit(value, '', undefined, this.paths.begin(names), strictness);
    this.hasHidden ||= !Object.is(shown, value);
    return shown;
  }

  /** For the error of a run or a step. Fields such as `code` and `stepName` are the runner's, and are never hidden. */
  hideError(error: object): object {
    const own = Object.entries(error).filter(([key]) => RUNNER_ERROR_FIELDS.includes(key));
    const shown = this.hide(error, [], 'error') as object;
    return shown === error ? error : { ...shown, ...Object.fromEntries(own) };
  }

  /** A loop over a redacted list gives a step one element as its input, which has to be hidden even if it is short. */
  hideInput(value: unknown): unknown {
    return this.hide(
      !isObject(value) && this.secrets.isShortPair('0', value) ? CENSOR : value,
      ['input'],
      'data',
    );
  }

  private visit(
    value: unknown,
    key: string,
    owner: Id | undefined,
    suffixes: PathSuffixes,
    strictness: Strictness,
  ): unknown {
    if (value === undefined || value === CENSOR || typeof value === 'function') return value;
    if (isMatched(suffixes)) return CENSOR;
    const isOutput = strictness === 'result' || strictness === 'passed';
    if (isContainer(value))
      return this.visitContainer(value, suffixes, key === 'error' && isOutput ? 'error' : strictness);
    const { secrets } = this;
    if (value instanceof RegExp) return this.hideInText(value.source) === value.source ? value : CENSOR;
    if (isObject(value)) return value;
    if (!isOutput || key === 'error') return this.hideCopy(value, key, owner, strictness);
    if (secrets.isField(key, value, owner)) return CENSOR;
    if (strictness === 'result') return value;
    const isElement = ELEMENT_KEY.test(key) && secrets.isShortPair('0', value);
    const shown = isElement ? CENSOR : this.hideCopy(value, key, owner, strictness);
    return Object.is(shown, value) || this.isPublished(value) ? value : shown;
  }

  private hideCopy(value: unknown, key: string, owner: Id | undefined, strictness: Strictness): unknown {
    const { secrets } = this;
    if (secrets.isSecret(key, value, owner) || (strictness === 'error' && secrets.isShortPair(key, value)))
      return CENSOR;
    return typeof value === 'string' ? this.hideInText(value) : value;
  }

  private hideInText(text: string): string {
    if (!isLongText(text)) return this.secrets.hideInText(text);
    if (text !== this.lastText[0]) this.lastText = [text, this.secrets.hideInText(text)];
    return this.lastText[1];
  }

  private visitContainer(value: object, suffixes: PathSuffixes, strictness: Strictness): unknown {
    const earlier = suffixes.length === 0 ? this.cache[strictness] : undefined;
    if (earlier?.has(value)) return earlier.get(value);
    if (this.ancestors.has(value)) return value;
    const kind = kindOf(value) ?? 'object';
    const before = membersOf(contentOf(value, kind));
    const slots = [...before];
    const owner = this.idOf(value);
    this.ancestors.add(value);
    eachMember(kind, slots, (index, key) => {
      const name = isObject(key) ? '' : String(key);
      const next = this.paths.follow(suffixes, key);
      slots[index] = this.visit(slots[index], name, owner, next, strictness);
      const mayBeSecret =
        kind === 'map' || (name.length >= MIN_SECRET_KEY_LENGTH && key !== index && !isMatched(next));
      if (mayBeSecret && strictness !== 'result')
        slots[index - 1] = this.visit(key, '', undefined, [], strictness === 'passed' ? strictness : 'data');
    });
    this.ancestors.delete(value);
    const isSame = slots.every((slot, index) => Object.is(slot, before[index]));
    const shown = isSame ? value : createForReader(kind, slots);
    earlier?.set(value, shown);
    return shown;
  }
}

/** Whether any part of the value was redacted. */
export function holdsCensor(value: unknown): boolean {
  if (typeof value === 'string') return value.includes(CENSOR);
  return isContainer(value) && membersOf(contentOf(value, kindOf(value) ?? 'object')).some(holdsCensor);
}

/** Whether redacting `value` could have given `text`, as `"Bearer abc"` could give `"Bearer [Redacted]"`. */
export function mayHaveBeen(text: string, value: unknown): boolean {
  if (text === CENSOR) return true;
  const [first = '', ...others] = text.split(CENSOR);
  const last = others.pop();
  if (last === undefined || typeof value !== 'string' || !value.startsWith(first)) return false;
  let at = first.length;
  for (const part of others) {
    at = value.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return value.slice(at).endsWith(last);
}
