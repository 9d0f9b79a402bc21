import { jsonataPart } from '../../templates/jsonata.part.js';
import { findInSource, unboundIn } from '../../templates/unbound.js';
import type { Dictionary } from '../../values/dictionary.js';
import type { TemplateText } from '../../workflow/definition.js';
import { describePlace } from '../../workflow/problems/problems.js';
import type { Compiler } from '../compiler.js';
import { adviceOn } from './advice.js';

/** Adds name, place and advice to an error about something unbound, and gives its offset. Others are left alone. */
export function explainUnbound(
  error: Error,
  { text, field }: TemplateText,
  compiler: Compiler,
  bindings: Dictionary,
): number | undefined {
  const unbound = unboundIn.get(error) ?? jsonataPart?.unboundCallOf(error, text);
  if (!unbound) return undefined;
  const { written } = unbound;
  const offset = findInSource(text, unbound);
  const complaint = error.message.replace(/\. Did you mean .*/, '');
  const named = complaint.startsWith(`${written} is not `) ? complaint : `${complaint}: ${written}`;
  const advice = adviceOn(written, text, compiler, bindings);
  error.message = `${named} at ${describePlace(field.locate(offset))}.${advice}`;
  return offset;
}
