import type { Compiler } from '../../steps/compiler.js';
import { Interruption } from '../../steps/state/cancellation.js';
import type { Scope } from '../../steps/state/scope.js';
import { type Dictionary, messageOf } from '../../values/dictionary.js';
import type { Knowledge } from './knowledge.js';
import type { Loop } from './questions.js';
import { Unknown } from './unknown.js';

/** Where a preview has got to on its way to a template. Each stage of the way changes it. */
export interface Scene {
  input: unknown;
  scope: Scope;
  compiler: Compiler;
  readonly knowledge: Knowledge;
  readonly loops: Loop[];
  /** The steps that came before but were skipped, each with the place that its output would have. */
  readonly skipped: [siblings: Dictionary, name: string][];
}

/** What stands for the value of a step that threw. */
export function unknownFrom(thrown: unknown, step: string, { notes }: Knowledge): Unknown {
  if (thrown instanceof Unknown) return thrown.inStep(step);
  if (thrown instanceof Interruption) throw thrown;
  notes.add(`With this input, step "${step}" fails first.`);
  return new Unknown(`fails: ${messageOf(thrown).replace(/\.$/, '')}`, step);
}
