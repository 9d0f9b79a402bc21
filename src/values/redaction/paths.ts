import { splitPath } from '../dictionary.js';

export const CENSOR = '[Redacted]';

/** What is left of each path that the keys so far have begun. With an empty one, a path has led here. */
export type Rests = readonly (readonly string[])[];

export const NO_RESTS: Rests = [];

export const hasArrived = (rests: Rests) => rests.some((rest) => rest.length === 0);

/** Paths like `card.number` or `items[*].token`, which may begin at any depth. */
export class RedactionPaths {
  private readonly paths: Rests;

  constructor(paths: string[]) {
    this.paths = paths.map(splitPath);
  }

  follow(rests: Rests, key: unknown): Rests {
    const name = typeof key === 'object' ? '' : String(key);
    let next = NO_RESTS;
    for (const candidates of [this.paths, rests])
      for (const path of candidates) if (path[0] === name || path[0] === '*') next = [...next, path.slice(1)];
    return next;
  }

  /** For a value that goes by any of these names. */
  begin(names: string[]): Rests {
    return names.flatMap((name) => this.follow(NO_RESTS, name));
  }
}
