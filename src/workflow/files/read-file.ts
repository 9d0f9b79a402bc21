import type { Limits } from '../../templates/limits.js';
import { leftOut } from '../../templates/parts.js';
import { isPacked, readPacked } from './packed.js';
import { type Position, positionIn, type Source, SourceError } from './source.js';
import { yamlPart } from './yaml.part.js';

export function cleanText(content: string, { fileSize }: Limits): string {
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
  if (isPacked(content))
    return { ...readText(file, content.text, limits), readsAt: () => content.root[3]?.reads };
  if (typeof content !== 'string') return readObject(file, content, limits);
  const text = cleanText(content, limits);
  return { file, value: text, positionOf: (_path, inside = 0) => positionIn(text, inside) };
}

/** A workflow or step file: YAML, JSON or an object. */
export function readDocument(file: string, content: string | object, limits: Limits): Source {
  if (!isPacked(content) && typeof content !== 'string') return readObject(file, content, limits);
  const text = cleanText(isPacked(content) ? content.text : content, limits);
  const source =
    isPacked(content) && content.root[2] !== null
      ? readPacked(file, text, content.root)
      : yamlPart?.(file, text, limits);
  if (!source) throw new SourceError(leftOut('yaml'));
  checkDepth(source.value, limits);
  return source;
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
