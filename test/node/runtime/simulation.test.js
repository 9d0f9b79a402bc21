import { expect, test } from 'vitest';
import { checkSeed } from '../../../scripts/simulation/check.mjs';
import { seeded } from '../../support/property.js';
import { PROPERTY } from '../../support/tags.js';

const BATCH = 100;
const { seed, numRuns } = seeded(2000, 200);
const firsts = Array.from({ length: Math.ceil(numRuns / BATCH) }, (_, index) => seed + index * BATCH);

test.each(firsts)('the invariants hold for a hundred seeds from %i', PROPERTY, async (first) => {
  for (let next = first; next < first + BATCH; next++) await expect(checkSeed(next)).resolves.toBeUndefined();
});
