import { contentOf, eachMember, isObject, kindOf, membersOf } from '../content.js';
import type { Id } from '../graph/packed.js';
import { CENSOR, hasArrived, NO_RESTS, type RedactionPaths, type Rests } from './paths.js';
import type { Secret, Secrets } from './secrets.js';

const INSIDE: Rests = [[]];

const HOLDERS: unknown[] = ['object', 'bare', 'array', 'map', 'set', 'error'];

/** Follows the paths through a run's live values, and notes the secrets that they lead to. */
export class SecretFinder {
  private readonly paths: RedactionPaths;
  private readonly secrets: Secrets;
  private readonly idOf: (object: object) => Id | undefined;
  /** For an object that paths have led part of the way to, or into. A later change to it goes on from there. */
  private readonly begun = new WeakMap<object, Rests>();
  private news: Secret[] = [];

  constructor(paths: RedactionPaths, secrets: Secrets, idOf: (object: object) => Id | undefined) {
    this.paths = paths;
    this.secrets = secrets;
    this.idOf = idOf;
  }

  /** In a value that goes by these names. */
  search(value: unknown, names: string[]): void {
    const rests = this.paths.begin(names);
    this.visit(value, names.at(-1) ?? '', undefined, rests, hasArrived(rests), new Set());
  }

  searchChanged(object: object): void {
    this.visitMembers(object, this.begun.get(object) ?? NO_RESTS, new Set());
  }

  add(secret: Secret): void {
    if (this.secrets.add(secret)) this.news.push(secret);
  }

  takeNewSecrets(): Secret[] {
    const { news } = this;
    this.news = [];
    return news;
  }

  private remember(object: object, rests: Rests): void {
    const all = [...(this.begun.get(object) ?? []), ...rests];
    this.begun.set(object, [...new Map(all.map((rest) => [JSON.stringify(rest), rest])).values()]);
  }

  private visit(
    value: unknown,
    key: string,
    holder: object | undefined,
    rests: Rests,
    isField: boolean,
    around: Set<object>,
  ): void {
    if (value === undefined || value === CENSOR || typeof value === 'function' || typeof value === 'symbol')
      return;
    if (isField || (hasArrived(rests) && !isObject(value))) {
      const owner = holder && this.idOf(holder);
      const secret = {
        key,
        isField,
        ...(!isObject(value) && { value }),
        ...(owner !== undefined && { owner }),
      };
      this.add(secret);
    }
    if (isObject(value)) this.visitMembers(value, rests, around);
  }

  private visitMembers(object: object, rests: Rests, around: Set<object>): void {
    const kind = kindOf(object);
    if (!kind || !HOLDERS.includes(kind) || around.has(object)) return;
    const isInside = hasArrived(rests);
    if (rests.length > 0) this.remember(object, rests);
    around.add(object);
    const slots = membersOf(contentOf(object, kind));
    eachMember(kind, slots, (index, key) => {
      // The `token` of a template's error is a word of the template.
      if (key === 'token' && kind === 'error' && (object as Error).name === 'TemplateError') return;
      const next = this.paths.follow(rests, key);
      const name = isObject(key) ? '' : String(key);
      this.visit(slots[index], name, object, isInside ? INSIDE : next, hasArrived(next), around);
    });
    around.delete(object);
  }
}
