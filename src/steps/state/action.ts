import type { RunStep } from './scope.js';

/** It calls code that is not the workflow's own, or waits, so each execution of it has to be recorded. */
export const HAS_EFFECTS = 1;
export const NEEDS_FRAME = 2;
/** It writes to `$outputs`. */
export const HAS_GROUP = 4;
export const COMPENSATES = 8;
/** It may give all its bindings to the host. */
export const HANDS_BINDINGS = 16;
export const SETS_CONTEXT = 32;
/** It may output what it was given. A secret in that was not put there on purpose, so `redact` hides it. */
export const PASSES_ON = 64;

/** A compiled step, or a part of one. */
export interface Action<Run = RunStep> {
  run: Run;
  /** The bits above that hold for it or for anything inside. */
  traits: number;
}

export function traitsOf(...actions: ({ traits: number } | undefined)[]): number {
  return actions.reduce((bits, action) => bits | (action?.traits ?? 0), 0);
}
