import { checkDependencies, checkJumps } from './check-flow.js';
import { checkOutputReferences } from './output-references.js';
import { warnOfGaps } from './schema-gaps.js';

const whole = { checkDependencies, checkJumps, checkOutputReferences, warnOfGaps };

export const checksPart = whole as typeof whole | undefined;
