import type { Frame } from '../frame.js';

/** Returned by a native function for arguments that are rare enough to leave to jsonata's own version. */
export const USE_LIBRARY = Symbol('use library');

/** Our version of a function of jsonata's library. Its arguments have passed the library's signature. */
export type Native = (this: Frame, ...args: never[]) => unknown;
