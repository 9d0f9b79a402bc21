import { compileTemplate as compileHot } from 'virtual:hot-templates';
import { compileTemplate } from '../../src/index.ts';

/** For `describe.each`: a name, and the `compileTemplate` that uses that tier. */
export const TIERS = [
  ['cold', compileTemplate],
  ['hot', compileHot],
];
