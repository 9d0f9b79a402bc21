import { isTruthy } from './jsonata/coerce.js';
import { compileJsonata } from './jsonata/compile.js';
import { FUNCTION_NAMES } from './jsonata/functions/names.js';
import { unboundCallOf } from './jsonata/unbound-call.js';

const whole = { compile: compileJsonata, isTruthy, unboundCallOf, functionNames: FUNCTION_NAMES };

export const jsonataPart = whole as typeof whole | undefined;
