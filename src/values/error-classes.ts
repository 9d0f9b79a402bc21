import { createError, errorLabels, isExact, LABEL_SEPARATOR } from './content.js';
import type { Dictionary } from './dictionary.js';

/** A module's exports, or any other object that may hold classes, after a name that is the same in every build. */
export type Exporter = readonly [source: string, exports: object];

interface Index {
  prototypes: Map<string, object>;
  names: Map<object, string[]>;
}

export const isErrorClass = (value: unknown): value is new () => Error =>
  typeof value === 'function' && value.prototype instanceof Error;

/**
 * A class goes by `source#key`, since a minifier changes its own name. It also goes by the key alone unless another class
 * has that key, and so is still found after it has moved to another module.
 */
function toIndex(exporters: Exporter[]): Index {
  const prototypes = new Map<string, object>();
  const byKey = new Map<string, Set<object>>();
  for (const [source, exports] of exporters)
    for (const [key, value] of Object.entries(exports)) {
      if (!isErrorClass(value)) continue;
      prototypes.set(`${source}#${key}`, value.prototype);
      byKey.set(key, (byKey.get(key) ?? new Set<object>()).add(value.prototype));
    }
  for (const [key, [only, ...others]] of byKey) if (only && others.length === 0) prototypes.set(key, only);
  const names = new Map<object, string[]>();
  for (const [name, prototype] of prototypes) names.set(prototype, [...(names.get(prototype) ?? []), name]);
  return { prototypes, names };
}

/** The prototypes of an error, from that of its own class up to, but without, that of `Error`. */
function ancestryOf(error: object): object[] {
  const prototype = Object.getPrototypeOf(error);
  return prototype instanceof Error ? [prototype, ...ancestryOf(prototype)] : [];
}

function tryToRead(error: object, key: string): { value: unknown } | undefined {
  try {
    return { value: (error as Dictionary)[key] };
  } catch {
    return undefined;
  }
}

/** The getters that need what only the original has, such as a `#private` field, each followed by the original's value. */
function lostGetters(copy: object, original: object): [string, unknown][] {
  const fields = ancestryOf(copy).flatMap((one) => Object.entries(Object.getOwnPropertyDescriptors(one)));
  const getters = new Set(fields.filter(([, { get }]) => get).map(([key]) => key));
  return [...getters].flatMap((key): [string, unknown][] => {
    const [read, value] = [tryToRead(copy, key), tryToRead(original, key)?.value];
    return !read || (read.value === undefined && value !== undefined) ? [[key, value]] : [];
  });
}

/**
 * The classes that a run's stored errors get back. An error is stored with a label: its built-in class, then the names of
 * its own class and of those above it. It gets the first of those that is known, and no constructor is called.
 */
export class ErrorClasses {
  private found: Index | undefined;

  /** `exporters` is called only once there is an error. */
  constructor(private readonly exporters: () => Exporter[]) {}

  /** Builds an error from its stored slots. */
  create(slots: unknown[]): object {
    return createError(slots, this.prototypeFor(String(slots[0])));
  }

  /** Whether the error has the class that it would have after being stored and read back. */
  isExact(error: object): boolean {
    const label = errorLabels.get(error);
    if (!label) return isExact(error, 'error');
    const prototype = this.prototypeFor(label);
    return !prototype || prototype === Object.getPrototypeOf(error);
  }

  /** The error as it will be read back. `slots` are its storable content, and `toStorable` converts a getter's value. */
  copy(error: object, [builtIn, ...fields]: unknown[], toStorable: (value: unknown) => unknown): object {
    const names = ancestryOf(error).flatMap((prototype) => this.index.names.get(prototype) ?? []);
    const label = errorLabels.get(error) ?? [builtIn, ...names].join(LABEL_SEPARATOR);
    const copy = this.create([label, ...fields]);
    const kept = lostGetters(copy, error).flatMap(([key, value]) => [key, toStorable(value)]);
    return kept.length > 0 ? this.create([label, ...kept, ...fields]) : copy;
  }

  private get index(): Index {
    this.found ??= toIndex(this.exporters());
    return this.found;
  }

  private prototypeFor(label: string): object | undefined {
    const names = label.split(LABEL_SEPARATOR).slice(1);
    return names.map((name) => this.index.prototypes.get(name)).find(Boolean);
  }
}
