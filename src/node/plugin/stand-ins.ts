import { ALL_NAMES } from '../../workflow/resolve-bindings.js';

/** It passes for a function, an executor and a provider. */
const STAND_IN: unknown = Object.assign(() => STAND_IN, { execute: () => STAND_IN, provide: () => STAND_IN });

/** The engine lists the members of a plain object when it looks for code in it, which is not an import of them all. */
class Module {}

/** Makes what takes the place of modules while workflows are checked. */
export class StandIns {
  /**
   * The exports that a compilation has taken without learning their values, which `{{ }}` may need. `ALL_NAMES` is
   * among them once it has taken all of a module whose names are not known either.
   */
  readonly unknown = new Set<string>();

  /** A module with these exports. With `undefined` among them, it has whichever is asked for. */
  module(names: (string | undefined)[]): object {
    const isOpen = names.includes(undefined);
    const known = Object.fromEntries(names.flatMap((name) => (name ? [[name, STAND_IN]] : [])));
    return new Proxy(Object.assign(new Module(), known), {
      has: (_module, key) => isOpen || Object.hasOwn(known, key),
      get: (_module, key) => {
        // With a `then` it would pass for a promise.
        if (typeof key !== 'string' || !(Object.hasOwn(known, key) || (isOpen && key !== 'then')))
          return undefined;
        this.unknown.add(key);
        return STAND_IN;
      },
      ownKeys: () => {
        if (isOpen) this.unknown.add(ALL_NAMES);
        return Object.keys(known);
      },
    });
  }
}
