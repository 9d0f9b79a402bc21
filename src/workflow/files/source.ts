import type { Limits } from '../../templates/limits.js';
import { messageOf } from '../../values/dictionary.js';
import { type Key, parseYaml, type Yaml, YamlFault } from './parse-yaml.js';

export interface Position {
  line?: number;
  column?: number;
}

/** A file's content, and where each part of it stands. Positions are worked out only when asked for. */
export interface Source {
  file: string;
  value: unknown;
  /** These two are there for YAML. */
  remarks?: (Position & { message: string })[];
  writtenAt?: Yaml['writtenAt'];
  /** Where the key at `path` is, or the character at `inside` of its value. */
  positionOf(path: Key[], inside?: number): Position;
}

/** A file that cannot be read at all. */
export class SourceError extends Error {
  readonly position: Position;

  constructor(message: string, position: Position = { line: 1, column: 1 }) {
    super(message);
    this.position = position;
  }
}

function positionIn(text: string, offset: number, indentOf: (line: number) => number = () => 0): Position {
  const lines = text.slice(0, offset).split('\n');
  return { line: lines.length, column: (lines.at(-1) as string).length + 1 + indentOf(lines.length) };
}

function cleanText(content: string, { fileSize }: Limits): string {
  if (content.length > fileSize) {
    throw new SourceError(
      `the file has ${content.length} characters, more than ${fileSize} (limits.fileSize)`,
    );
  }
  if (content.includes('\0')) {
    throw new SourceError('the file holds NUL characters. Was it saved as UTF-16 and read as UTF-8?');
  }
  return content.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
}

/** A template file. */
export function readText(file: string, content: string | object, limits: Limits): Source {
  if (typeof content !== 'string') return readObject(file, content, limits);
  const text = cleanText(content, limits);
  return { file, value: text, positionOf: (_path, inside = 0) => positionIn(text, inside) };
}

/** A workflow or step file: YAML, JSON or an object. */
export function readDocument(file: string, content: string | object, limits: Limits): Source {
  if (typeof content !== 'string') return readObject(file, content, limits);
  const text = cleanText(content, limits);
  // The parser takes a tab on an empty line for indentation.
  const tidy = text.replace(/^ *\t[ \t]*$/gm, '');
  // In a JavaScript string the first line may follow the backtick, and lack the indentation of the others.
  const faults: unknown[] = [];
  for (const firstIndented of [0, 1]) {
    for (const form of new Set([text, tidy])) {
      try {
        return readYaml(file, form, firstIndented, limits);
      } catch (fault) {
        faults[firstIndented] = fault;
      }
    }
  }
  throw faults[0];
}

function readObject(file: string, value: object, limits: Limits): Source {
  checkDepth(value, limits, {});
  return { file, value, positionOf: () => ({}) };
}

function checkDepth(root: unknown, { fileDepth }: Limits, position?: Position): void {
  const visit = (value: unknown, depth: number) => {
    if (!Array.isArray(value) && value?.constructor !== Object) return;
    if (depth > fileDepth) {
      throw new SourceError(
        `the file is nested more than ${fileDepth} levels deep (limits.fileDepth)`,
        position,
      );
    }
    // The value of a binding is the program's own data, and may well refer to itself.
    for (const [key, member] of Object.entries(value as object))
      if (key !== 'value') visit(member, depth + 1);
  };
  visit(root, 1);
}

/** Removes the indentation that all lines from `firstLine` on share, tabs included. */
function dedent(text: string, firstLine: number): { text: string; width: number } {
  const lines = text.split('\n');
  const margins = lines
    .slice(firstLine)
    .map((line) => /^[ \t]*(?=[^\s#])/.exec(line)?.[0].length ?? Infinity);
  const width = margins.reduce((least, margin) => Math.min(least, margin), Infinity);
  if (width === 0 || width === Infinity) return { text, width: 0 };
  const margin = new RegExp(`^[ \\t]{0,${width}}`);
  return {
    text: lines.map((line, index) => (index < firstLine ? line : line.replace(margin, ''))).join('\n'),
    width,
  };
}

function readYaml(file: string, original: string, firstIndented: number, limits: Limits): Source {
  const { text, width } = dedent(original, firstIndented);
  const at = (offset: number) => positionIn(text, offset, (line) => (line > firstIndented ? width : 0));
  try {
    const { value, remarks, writtenAt, offsetOf } = parseYaml(text, limits);
    checkDepth(value, limits);
    return {
      file,
      value,
      writtenAt,
      remarks: remarks.map(({ offset, message }) => ({ ...at(offset), message })),
      positionOf: (path, inside) => at(offsetOf(path, inside)),
    };
  } catch (error) {
    if (error instanceof SourceError) throw error;
    if (!(error instanceof YamlFault)) throw new SourceError(`invalid YAML: ${messageOf(error)}`);
    const { message, offset, isSyntax } = error;
    throw new SourceError(isSyntax ? explainYamlError(message, text, offset) : message, at(offset));
  }
}

function explainYamlError(reason: string, text: string, offset: number): string {
  const glued = /^[ \w-]*:?\u00a0/m.exec(text);
  if (glued)
    return `invalid YAML: ${reason}. Line ${positionIn(text, glued.index).line} has a no-break space`;
  const line = text.slice(text.lastIndexOf('\n', offset - 1) + 1, offset + 1);
  const isInTemplate = /(template|condition|filter|map):\s*\S/i.test(line);
  return `invalid YAML: ${reason}${isInTemplate ? '. A template with YAML punctuation in it needs quotes, or "|" and a line of its own' : ''}`;
}
