/**
 * Settings for fast-check: always the same cases, unless SEED or RUNS says otherwise.
 * `npm run test:long` tries `full` cases, and `npm test` the first `quick` of them.
 */
export function seeded(full, quick = Math.ceil(full / 5)) {
  const { SEED, RUNS, SUITE } = import.meta.env;
  return { seed: Number(SEED || 20260101), numRuns: Number(RUNS || (SUITE === 'long' ? full : quick)) };
}

export function deepFreeze(value) {
  if (typeof value === 'object' && value !== null)
    for (const member of Object.values(value)) deepFreeze(member);
  return Object.freeze(value);
}

/** Text that tells apart all that a result can hold, and ignores prototypes and flags on arrays. */
export function canonical(value) {
  if (typeof value === 'function' || value?._jsonata_function || value?._jsonata_lambda) return 'function';
  if (Array.isArray(value)) return `[${Array.from(value, canonical)}]`;
  if (value instanceof RegExp || value instanceof Promise) return String(value);
  if (typeof value === 'object' && value !== null) {
    return `{${Object.entries(value).map(([key, member]) => `${key}:${canonical(member)}`)}}`;
  }
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}
