import {
  CORE_SCHEMA,
  constructFromEvents,
  EVENT_ID,
  type Event,
  mergeTag,
  parseEvents,
  YAMLException,
} from 'js-yaml';
import type { Limits } from '../templates/limits.js';
import { messageOf } from '../values/dictionary.js';
import { offsetOf } from './offsets.js';

export type Key = string | number;

export interface Position {
  line?: number;
  column?: number;
}

/** A file's content, and where each part of it stands. Positions are worked out only when asked for. */
export interface Source {
  file: string;
  value: unknown;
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
  try {
    return readYaml(file, text, 0, limits);
  } catch (error) {
    // In a JavaScript string the first line may follow the backtick, and lack the indentation of the others.
    try {
      return readYaml(file, text, 1, limits);
    } catch {
      throw error;
    }
  }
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
    const events = parseEvents(text, { maxDepth: limits.fileDepth });
    checkAliases(events, text, limits, at);
    const schema = text.includes('<<') ? CORE_SCHEMA.withTags(mergeTag) : CORE_SCHEMA;
    const documents = constructFromEvents(events, { source: text, schema });
    if (documents.slice(1).some((document) => document !== null)) {
      const separator = [...text.matchAll(/^---/gm)].at(-1)?.index ?? 0;
      throw new SourceError('the file holds several YAML documents; a workflow is one', at(separator));
    }
    checkDepth(documents[0], limits);
    return {
      file,
      value: documents[0],
      positionOf: (path, inside) => at(offsetOf(events, text, path, inside)),
    };
  } catch (error) {
    if (error instanceof SourceError) throw error;
    if (!(error instanceof YAMLException)) throw new SourceError(`invalid YAML: ${messageOf(error)}`);
    const offset = error.mark?.position ?? 0;
    throw new SourceError(explainYamlError(error.reason, text, offset, limits), at(offset));
  }
}

function explainYamlError(reason: string, text: string, offset: number, { fileDepth }: Limits): string {
  if (reason.includes('maxDepth'))
    return `the file is nested more than ${fileDepth} levels deep (limits.fileDepth)`;
  const glued = /^[ \w-]*:?\u00a0/m.exec(text);
  if (glued)
    return `invalid YAML: ${reason}. Line ${positionIn(text, glued.index).line} has a no-break space`;
  const line = text.slice(text.lastIndexOf('\n', offset - 1) + 1, offset);
  const isInTemplate = /(template|condition|filter|map):\s*\S/i.test(line);
  return `invalid YAML: ${reason}${isInTemplate ? '. A template with YAML punctuation in it needs quotes, or "|" and a line of its own' : ''}`;
}

/** A few aliases of aliases can stand for billions of values, so each counts for all that it holds. */
function checkAliases(
  events: Event[],
  text: string,
  { yamlAliases }: Limits,
  at: (offset: number) => Position,
): void {
  const aliasesIn = new Map<string, number>();
  const open: { anchor: string; countBefore: number }[] = [];
  let count = 0;
  for (const event of events) {
    const anchor =
      'anchorStart' in event && event.anchorStart >= 0 ? text.slice(event.anchorStart, event.anchorEnd) : '';
    if (event.type === EVENT_ID.ALIAS) {
      if (open.some((collection) => collection.anchor === anchor)) {
        throw new SourceError(`the alias *${anchor} is inside what it refers to`, at(event.anchorStart - 1));
      }
      count += 1 + (aliasesIn.get(anchor) ?? 0);
      if (count > yamlAliases) {
        throw new SourceError(
          `the file expands more than ${yamlAliases} aliases (limits.yamlAliases)`,
          at(event.anchorStart - 1),
        );
      }
    } else if (event.type === EVENT_ID.POP) {
      const closed = open.pop();
      if (closed?.anchor) aliasesIn.set(closed.anchor, count - closed.countBefore);
    } else if (event.type !== EVENT_ID.SCALAR) {
      open.push({ anchor, countBefore: count });
    }
  }
}
