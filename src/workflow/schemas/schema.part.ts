import { compileSchema } from './validate.js';

export const schemaPart = compileSchema as typeof compileSchema | undefined;
