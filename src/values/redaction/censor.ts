import { contentOf, eachMember, isObject, kindOf, membersOf } from '../content.js';
import { createForReader } from '../copy.js';
import { isPlainObject } from '../dictionary.js';
import { type Id, isLongText } from '../graph/packed.js';
import { CENSOR, hasArrived, type RedactionPaths, type Rests } from './paths.js';
import { Secrets } from './secrets.js';

/**
 * How closely a value is looked at. A `result` is what a workflow gives, and loses only the very fields that a path has
 * named. `data` loses each secret, also inside a text. In an `error`, a short one is also recognised by its key.
 */
export type Strictness = 'result' | 'data' | 'error';

const OWN_FIELDS_OF_ERRORS = ['code', 'status', 'stepName', 'childStepName', 'path'];

/** A shorter key is a word that some secret happens to be too. */
const SHORTEST_SECRET_KEY = 8;

const isContainer = (value: unknown): value is object =>
  Array.isArray(value) || isPlainObject(value) || value instanceof Map || value instanceof Set;

/** Hides secrets in values that do not change meanwhile. What holds none stays the same object. */
export class Censor {
  /** Whether it has hidden anything yet. */
  hasHidden = false;
  private readonly paths: RedactionPaths;
  private readonly secrets: Secrets;
  private readonly idOf: (object: object) => Id | undefined;
  private readonly shown = { result: new WeakMap(), data: new WeakMap(), error: new WeakMap() };
  private readonly around = new Set<object>();
  private lastText: [text: string, shown: string] = ['', ''];

  constructor(
    paths: RedactionPaths,
    secrets = new Secrets(),
    idOf = (_object: object): Id | undefined => undefined,
  ) {
    this.paths = paths;
    this.secrets = secrets;
    this.idOf = idOf;
  }

  /** `names` are those that the value itself goes by. */
  hide(value: unknown, names: string[], strictness: Strictness): unknown {
    const shown = this.visit(value, '', undefined, this.paths.begin(names), strictness);
    this.hasHidden ||= !Object.is(shown, value);
    return shown;
  }

  /** The error of a run or of a step. What the runner has put there says nothing of the data. */
  hideError(error: object): object {
    const own = Object.entries(error).filter(([key]) => OWN_FIELDS_OF_ERRORS.includes(key));
    const shown = this.hide(error, [], 'error') as object;
    return shown === error ? error : { ...shown, ...Object.fromEntries(own) };
  }

  /** A step's input can be a bare element of a list that a path has led to. */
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
    rests: Rests,
    strictness: Strictness,
  ): unknown {
    if (value === undefined || value === CENSOR || typeof value === 'function') return value;
    if (hasArrived(rests)) return CENSOR;
    if (isContainer(value))
      return this.visitContainer(
        value,
        rests,
        key === 'error' && strictness === 'result' ? 'error' : strictness,
      );
    const { secrets } = this;
    if (value instanceof RegExp) return this.hideInText(value.source) === value.source ? value : CENSOR;
    if (isObject(value)) return value;
    if (strictness === 'result' && key !== 'error')
      return secrets.isField(key, value, owner) ? CENSOR : value;
    if (secrets.isSecret(key, value, owner) || (strictness === 'error' && secrets.isShortPair(key, value)))
      return CENSOR;
    return typeof value === 'string' ? this.hideInText(value) : value;
  }

  private hideInText(text: string): string {
    if (!isLongText(text)) return this.secrets.hideInText(text);
    if (text !== this.lastText[0]) this.lastText = [text, this.secrets.hideInText(text)];
    return this.lastText[1];
  }

  private visitContainer(value: object, rests: Rests, strictness: Strictness): unknown {
    const earlier = rests.length === 0 ? this.shown[strictness] : undefined;
    if (earlier?.has(value)) return earlier.get(value);
    if (this.around.has(value)) return value;
    const kind = kindOf(value) ?? 'object';
    const before = membersOf(contentOf(value, kind));
    const slots = [...before];
    const owner = this.idOf(value);
    this.around.add(value);
    eachMember(kind, slots, (index, key) => {
      const name = isObject(key) ? '' : String(key);
      const next = this.paths.follow(rests, key);
      slots[index] = this.visit(slots[index], name, owner, next, strictness);
      const mayBeSecret =
        kind === 'map' || (name.length >= SHORTEST_SECRET_KEY && key !== index && !hasArrived(next));
      if (mayBeSecret && strictness !== 'result')
        slots[index - 1] = this.visit(key, '', undefined, [], 'data');
    });
    this.around.delete(value);
    const isSame = slots.every((slot, index) => Object.is(slot, before[index]));
    const shown = isSame ? value : createForReader(kind, slots);
    earlier?.set(value, shown);
    return shown;
  }
}

export function holdsCensor(value: unknown): boolean {
  if (typeof value === 'string') return value.includes(CENSOR);
  return isContainer(value) && membersOf(contentOf(value, kindOf(value) ?? 'object')).some(holdsCensor);
}

/** Whether a text with hidden parts may have been that value. */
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
