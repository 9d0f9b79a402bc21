/** Bounds that turn a runaway template or a hostile file into a quick error. `Infinity` lifts one. */
export interface Limits {
  /** Milliseconds that one evaluation may compute. Waiting for a binding does not count. */
  templateTime: number;
  /** Function calls inside each other, in one evaluation. */
  callDepth: number;
  /** Items in one array that a template builds. */
  arrayLength: number;
  /** Characters in one text that a template builds. */
  textLength: number;
  /** Passes through a `repeat` without `max`, and jumps in one pass through a list of steps. */
  iterations: number;
  /** Characters in one workflow, step or template file. */
  fileSize: number;
  /** Levels of nesting in one file. */
  fileDepth: number;
  /** Aliases in one YAML file, counted as if every alias were written out. */
  yamlAliases: number;
  /** Step files and external workflows that one workflow includes, counted each time. */
  includes: number;
}

const DEFAULT_LIMITS: Limits = Object.freeze({
  templateTime: 5000,
  callDepth: 10_000,
  arrayLength: 10_000_000,
  textLength: 50_000_000,
  iterations: 1000,
  fileSize: 1_000_000,
  fileDepth: 100,
  yamlAliases: 1000,
  includes: 1000,
});

export function resolveLimits(chosen: Partial<Limits> | undefined): Limits {
  if (!chosen) return DEFAULT_LIMITS;
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(chosen)) {
    if (!Object.hasOwn(limits, name)) {
      throw new TypeError(`limits.${name} is not a limit. The limits are ${Object.keys(limits).join(', ')}.`);
    }
    if (value === undefined) continue;
    if (typeof value !== 'number' || !(value >= 0)) {
      throw new TypeError(`limits.${name} must be a number that is not negative, but is ${String(value)}`);
    }
    limits[name as keyof Limits] = value;
  }
  return limits;
}
