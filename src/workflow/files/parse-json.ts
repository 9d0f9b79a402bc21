import { messageOf } from '../../values/dictionary.js';
import { positionIn } from './source.js';

function complaintAbout(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** V8 quotes an unexpected token but gives no position, so this finds the shortest start of the text that has it. */
function offsetOfToken(text: string): number {
  let [clean, faulty] = [0, text.length];
  while (faulty - clean > 1) {
    const middle = (clean + faulty) >> 1;
    if (complaintAbout(text.slice(0, middle))?.startsWith('Unexpected token')) faulty = middle;
    else clean = middle;
  }
  return clean;
}

export function findJsonFault(text: string): { line: number; column: number; message: string } | undefined {
  const complaint = complaintAbout(text);
  if (complaint === undefined) return undefined;
  const [, line, column] = /line (\d+) column (\d+)/.exec(complaint) ?? [];
  const message = complaint.replace(
    /(?<=^Unexpected token '.+?'), .*|( in JSON)? at (position|line) \d+.*/s,
    '',
  );
  if (line) return { line: Number(line), column: Number(column), message };
  const position = /at position (\d+)/.exec(complaint)?.[1];
  const offset = complaint.startsWith('Unexpected token')
    ? offsetOfToken(text)
    : Number(position ?? text.length);
  return { ...positionIn(text, offset), message };
}

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    if (!text.trim()) throw new Error(`${name}: the file is empty`);
    const { line, column, message } = findJsonFault(text) ?? {};
    throw new Error(`${name}:${line}:${column}: invalid JSON: ${message}`);
  }
}
