import type { Reads } from './packed.js';

export type Key = string | number;

export interface Position {
  line?: number;
  column?: number;
}

/** For a value without quotes: its text. For a key: what it would be as a value. */
export interface Written {
  text?: string;
  keyValue?: unknown;
}

/** A file's content, and where each part of it stands. Positions are worked out only when asked for. */
export interface Source {
  file: string;
  value: unknown;
  /** These two are there for YAML. */
  remarks?: (Position & { message: string })[];
  writtenAt?(path: Key[]): Written;
  /** Only a file that a build has checked has this. */
  readsAt?(path: Key[]): Reads | undefined;
  /** Where the key at `path` is, or the character at `inside` of its value. */
  positionOf(path: Key[], inside?: number): Position;
}

/** A file that cannot be read at all. */
export class SourceError extends Error {
  constructor(
    message: string,
    readonly position: Position = { line: 1, column: 1 },
  ) {
    super(message);
  }
}

export function positionIn(text: string, offset: number, indentOf = (_line: number) => 0) {
  const lines = text.slice(0, offset).split('\n');
  return { line: lines.length, column: (lines.at(-1) as string).length + 1 + indentOf(lines.length) };
}

/** Folding and indentation change only white space, so the other characters line a value up with its text. */
export function offsetInside(text: string, start: number, value: string, inside: number): number {
  let offset = start;
  let remaining = value.slice(0, inside).replace(/\s/g, '').length;
  if (remaining === value.replace(/\s/g, '').length) remaining--;
  while (offset < text.length && (/\s/.test(text.charAt(offset)) || remaining-- > 0)) offset++;
  return offset;
}
