/** A `Date` whose present is `now()`. Its instances are real dates. */
export function simulatedDate(now: () => number): DateConstructor {
  function SimulatedDate(...args: unknown[]) {
    if (!new.target) return new Date(now()).toString();
    return Reflect.construct(Date, args.length > 0 ? args : [now()]);
  }
  const members = { prototype: Date.prototype, parse: Date.parse, UTC: Date.UTC, now };
  return Object.assign(SimulatedDate, members) as unknown as DateConstructor;
}
