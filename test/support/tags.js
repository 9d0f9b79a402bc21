/** Options for a test or a suite that only `npm run test:long` runs: it waits for a real clock, or is slow. */
export const LONG = { tags: 'long' };

/** Options for a property test. Both commands run it, with as many cases as `seeded` says. */
export const PROPERTY = { tags: 'property' };
