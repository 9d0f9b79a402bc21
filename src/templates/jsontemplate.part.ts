import { compileJsonTemplate } from './jsontemplate/compile.js';
import { globalNames } from './jsontemplate/globals.js';

const whole = { compile: compileJsonTemplate, globalNames };

export const jsontemplatePart = whole as typeof whole | undefined;
