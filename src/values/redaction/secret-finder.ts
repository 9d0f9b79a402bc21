import { contentOf, eachMember, kindOf, membersOf } from '../content.js';
import { isObject } from '../dictionary.js';
import type { Id } from '../graph/packed.js';
import { CENSOR, isMatched, NO_SUFFIXES, type PathSuffixes, type RedactionPaths } from './paths.js';
import type { Secret, Secrets } from './secrets.js';

/** A suffix is the part of a path that is still to be matched. Inside a match, nothing is. */
const INSIDE_MATCH: PathSuffixes = [[]];

const CONTAINER_KINDS: unknown[] = ['object', 'bare', 'array', 'map', 'set', 'error'];

/** Collects the values that the `redact` paths match, so that they can also be hidden where a step copies them. */
export class SecretFinder {
  /** How far the paths had matched at each object. With `card.number`, a `number` set later is found by this. */
  private readonly suffixesAt = new WeakMap<object, PathSuffixes>();
  private newSecrets: Secret[] = [];

  constructor(
    private readonly paths: RedactionPaths,
    private readonly secrets: Secrets,
    private readonly idOf: (object: object) => Id | undefined,
  ) {}

  /** `names` are the keys by which a path may refer to the value itself, such as `input`. */
  search(value: unknown, names: string[]): void {
    const suffixes = this.paths.begin(names);
    this.visit(value, names.at(-1) ?? '', undefined, suffixes, isMatched(suffixes), new Set());
  }

  searchChanged(object: object): void {
    this.visitMembers(object, this.suffixesAt.get(object) ?? NO_SUFFIXES, new Set());
  }

  add(secret: Secret): void {
    if (this.secrets.add(secret)) this.newSecrets.push(secret);
  }

  takeNewSecrets(): Secret[] {
    const { newSecrets } = this;
    this.newSecrets = [];
    return newSecrets;
  }

  private remember(object: object, suffixes: PathSuffixes): void {
    const all = [...(this.suffixesAt.get(object) ?? []), ...suffixes];
    this.suffixesAt.set(object, [...new Map(all.map((suffix) => [JSON.stringify(suffix), suffix])).values()]);
  }

  private visit(
    value: unknown,
    key: string,
    holder: object | undefined,
    suffixes: PathSuffixes,
    isMatchedItself: boolean,
    ancestors: Set<object>,
  ): void {
    if (value === undefined || value === CENSOR || typeof value === 'function' || typeof value === 'symbol')
      return;
    if (isMatchedItself || (isMatched(suffixes) && !isObject(value))) {
      const owner = holder && this.idOf(holder);
      const secret = {
        key,
        isField: isMatchedItself,
        ...(!isObject(value) && { value }),
        ...(owner !== undefined && { owner }),
      };
      this.add(secret);
    }
    if (isObject(value)) this.visitMembers(value, suffixes, ancestors);
  }

  private visitMembers(object: object, suffixes: PathSuffixes, ancestors: Set<object>): void {
    const kind = kindOf(object);
    if (!kind || !CONTAINER_KINDS.includes(kind) || ancestors.has(object)) return;
    const isInside = isMatched(suffixes);
    if (suffixes.length > 0) this.remember(object, suffixes);
    ancestors.add(object);
    const slots = membersOf(contentOf(object, kind));
    eachMember(kind, slots, (index, key) => {
      // The `token` of a template's error is a piece of its source, which `redact: ['token']` does not mean.
      if (key === 'token' && kind === 'error' && (object as Error).name === 'TemplateError') return;
      const next = this.paths.follow(suffixes, key);
      const name = isObject(key) ? '' : String(key);
      this.visit(slots[index], name, object, isInside ? INSIDE_MATCH : next, isMatched(next), ancestors);
    });
    ancestors.delete(object);
  }
}
