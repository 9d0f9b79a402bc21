import { TemplateError } from '../template-error.js';
import type { Unbound } from '../unbound.js';

/** The codes for calling, or partly applying, what is no function. Their position is after the `(`. */
const CALL_CODES = ['T1005', 'T1006', 'T1007', 'T1008'];

/** Reads the callee off the source, so that it is the same for both evaluators and costs neither anything. */
export function unboundCallOf(error: unknown, source: string): Unbound | undefined {
  if (!(error instanceof TemplateError) || error.position === undefined) return undefined;
  const { code, position, token } = error as TemplateError & { position: number; token?: unknown };
  if (code === 'T2006') {
    const piped = /^(\s*)(\$\w+)(?![\w.])/.exec(source.slice(position));
    return piped
      ? { written: piped[2] as string, offset: position + (piped[1] as string).length }
      : undefined;
  }
  if (!CALL_CODES.includes(code) || typeof token !== 'string') return undefined;
  const before = source.slice(0, position).replace(/\s*\($/, '');
  // The position can be one in another template, which a binding ran.
  if (!before.endsWith(token)) return undefined;
  const start = before.length - token.length;
  const owner = /(\$|\$\w*\.(\w+\.)*)?$/.exec(before.slice(0, start))?.[0] ?? '';
  return { written: owner + token, offset: start - owner.length };
}
