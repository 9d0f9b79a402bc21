import { dataVersion } from './changes.js';

/** Stands for the key of an item that can match nothing. */
export const NO_KEY = Symbol('no key');

const NONE: number[] = [];

type KeyOf = (item: unknown, position: number) => unknown;

/** The positions in a list, by a key of their items. */
export class ListIndex {
  private readonly keys: unknown[] = [];
  /** Most keys are unique, and need no array. */
  private readonly positions = new Map<unknown, number | number[]>();
  private version: number;

  constructor(items: unknown[], keyOf: KeyOf) {
    for (let position = 0; position < items.length; position++) {
      const key = keyOf(items[position], position);
      this.keys.push(key);
      if (key === NO_KEY) continue;
      const earlier = this.positions.get(key);
      if (typeof earlier === 'object') earlier.push(position);
      else this.positions.set(key, earlier === undefined ? position : [earlier, position]);
    }
    this.version = dataVersion();
  }

  /** Reads the keys again if they could have changed. That costs no more than the scan that it saves. */
  holdsFor(items: unknown[], keyOf: KeyOf): boolean {
    if (this.version === dataVersion()) return true;
    const { keys } = this;
    if (items.length !== keys.length) return false;
    for (let position = 0; position < keys.length; position++)
      if (!Object.is(keyOf(items[position], position), keys[position])) return false;
    this.version = dataVersion();
    return true;
  }

  find(key: unknown): number[] {
    const found = this.positions.get(key) ?? NONE;
    return typeof found === 'number' ? [found] : found;
  }
}
