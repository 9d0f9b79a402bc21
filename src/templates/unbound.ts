/** What a template could not call or read, as its author wrote it: `$summ`, `$.summ`, `summ`. */
export interface Unbound {
  written: string;
  /** About where it stands in the source. JsonTemplate's parser does not tell. */
  offset?: number;
}

/** Kept beside the errors, since a binding can throw one with the same words. */
export const unboundIn = new WeakMap<object, Unbound>();

export function throwUnbound(error: Error, unbound: Unbound): never {
  unboundIn.set(error, unbound);
  throw error;
}

/** Comments and quoted text, and of a text in backticks all but its `${ }`. */
const NOT_CODE = /\/\*.*?\*\/|\/\/[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`/gs;

function blank(text: string): string {
  const keepsCode = text.startsWith('`');
  return text.replace(/\$\{[^}]*\}|./gs, (part) =>
    keepsCode && part.length > 1 ? part : ' '.repeat(part.length),
  );
}

/** Where the name begins: at `offset` if it is there, else where the code first has it, other than as a key. */
export function findInSource(source: string, { written, offset }: Unbound): number {
  if (offset !== undefined && source.startsWith(written, offset)) return offset;
  const name = written.replace(/[^\w.]/g, '\\$&').replaceAll('.', '\\s*\\.');
  const start = written.startsWith('.') ? '' : '(?<![\\w$@#]|(?<!\\.\\.)\\.)';
  const pattern = new RegExp(`${start}${name}(?![\\w$])(?!(?<=[{,]\\s*${name})\\s*:)`);
  const found = source.replace(NOT_CODE, blank).search(pattern);
  return found < 0 ? Math.max(source.search(pattern), 0) : found;
}
