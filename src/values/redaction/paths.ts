import { splitPath } from '../dictionary.js';

export const CENSOR = '[Redacted]';

/** The keys that each partly matched path still needs: for `card.number`, `['number']` at `card`, then `[]`. */
export type PathSuffixes = readonly (readonly string[])[];

export const NO_SUFFIXES: PathSuffixes = [];

export const isMatched = (suffixes: PathSuffixes) => suffixes.some((suffix) => suffix.length === 0);

/** Matches the paths of a `redact` option, such as `card.number` or `items[*].token`. They may begin at any depth. */
export class RedactionPaths {
  private readonly paths: PathSuffixes;

  constructor(paths: string[]) {
    this.paths = paths.map(splitPath);
  }

  follow(suffixes: PathSuffixes, key: unknown): PathSuffixes {
    const name = typeof key === 'object' ? '' : String(key);
    let next = NO_SUFFIXES;
    for (const candidates of [this.paths, suffixes])
      for (const path of candidates) if (path[0] === name || path[0] === '*') next = [...next, path.slice(1)];
    return next;
  }

  /** The suffixes at a top-level value. It can have several names: a step's output is `output` and the step's name. */
  begin(names: string[]): PathSuffixes {
    return names.flatMap((name) => this.follow(NO_SUFFIXES, name));
  }
}
