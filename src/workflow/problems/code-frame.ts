const CONTEXT_LINES = 2;
const WIDEST = 160;

/** The lines up to a place in a text, with a mark under it. */
export function codeFrame(
  text: string,
  { line = 1, column = 1 }: { line?: number; column?: number },
): string {
  const first = Math.max(line - CONTEXT_LINES, 1);
  const skipped = Math.max(column - WIDEST / 2, 0) * Number(column > WIDEST);
  const width = String(line).length;
  const lines = text
    .replace(/^\uFEFF/, '')
    .split(/\r\n?|\n/)
    .slice(first - 1, line);
  const numbered = lines.map(
    (code, index) =>
      `${String(first + index).padStart(width)} | ${code.slice(skipped, skipped + WIDEST).replaceAll('\t', ' ')}`,
  );
  return [...numbered, `${' '.repeat(width)} | ${' '.repeat(column - skipped - 1)}^`].join('\n');
}
