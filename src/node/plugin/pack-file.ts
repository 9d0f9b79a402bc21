import { isDeepStrictEqual } from 'node:util';
import { resolveLimits } from '../../templates/limits.js';
import { isRecord } from '../../values/dictionary.js';
import {
  type Notes,
  PACKED,
  type PackedFile,
  type PackedNode,
  type Reads,
  readPacked,
  sliceOf,
} from '../../workflow/files/packed.js';
import { cleanText, readDocument } from '../../workflow/files/read-file.js';
import type { Key, Source } from '../../workflow/files/source.js';
import { TEMPLATE } from '../collect-workflows.js';

/** A shorter text takes less room than the note of its place. */
const LONG_TEXT = 24;

/** The check has applied the real limits. */
const LIMITS = { ...resolveLimits(undefined), fileSize: Infinity, fileDepth: 1000, yamlAliases: 100_000 };

function findSlice(text: string, start: number, value: string): Notes['slice'] {
  const indent = start - text.lastIndexOf('\n', start - 1) - 1;
  let end = start;
  for (const line of value.split(/(?<=\n)/)) {
    if (end > start && text.startsWith(' '.repeat(indent), end)) end += indent;
    end += line.length;
  }
  const slice: Notes['slice'] = [end - start, indent];
  // A last line feed must not take the next line's indentation along, and folded or escaped text is no slice at all.
  return sliceOf(text, start, slice) === value ? slice : undefined;
}

/** Throws for a value that JSON cannot hold. */
function nodesOf(source: Source, text: string, readsAt: (path: Key[]) => Reads | undefined): PackedNode {
  const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
  const offsetOf = (path: Key[], inside?: number) => {
    const { line = 1, column = 1 } = source.positionOf(path, inside);
    return (lineStarts[line - 1] as number) + column - 1;
  };
  const containers = new Map<unknown, number>();
  const pack = (value: unknown, path: Key[]): PackedNode => {
    const start = offsetOf(path, 0);
    const { text: plain, keyValue } = source.writtenAt?.(path) ?? {};
    const written = {
      ...(value === null && plain && { text: plain }),
      ...(keyValue !== undefined && keyValue !== path.at(-1) && { keyValue }),
    };
    for (const one of [value, keyValue])
      if (typeof one === 'number' && (!Number.isFinite(one) || Object.is(one, -0))) throw new RangeError();
    const notes: Notes = {
      slice:
        typeof value === 'string' && value.length > LONG_TEXT ? findSlice(text, start, value) : undefined,
      sameAs: containers.get(value),
      written: Object.keys(written).length > 0 ? written : undefined,
      reads: readsAt(path),
    };
    let content = (notes.slice || notes.sameAs !== undefined ? null : value) as PackedNode[2];
    if (typeof content === 'object' && content) {
      containers.set(value, containers.size);
      content = Array.isArray(value)
        ? value.map((item, index) => pack(item, [...path, index]))
        : Object.fromEntries(Object.entries(content).map(([key, one]) => [key, pack(one, [...path, key])]));
    }
    const node: PackedNode = [offsetOf(path), start, content];
    if (Object.values(notes).some((note) => note !== undefined)) node.push(notes as never);
    return node;
  };
  return JSON.parse(JSON.stringify(pack(source.value, [])));
}

function mappingIn(path: string, text: string): Source | undefined {
  try {
    const source = TEMPLATE.test(path) ? undefined : readDocument(path, text, LIMITS);
    return isRecord(source?.value) ? source : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A file in the form that needs no parser. `reads` is by the JSON of a template's path in the file. It gives nothing
 * for a file that this form cannot hold exactly.
 */
export function packFile(path: string, content: string, reads = new Map<string, Reads>()) {
  const readsAt = (at: Key[]) => reads.get(JSON.stringify(at));
  try {
    const text = cleanText(content, LIMITS);
    const source = mappingIn(path, text);
    const root: PackedNode = source ? nodesOf(source, text, readsAt) : [0, 0, null, { reads: readsAt([]) }];
    const packed: PackedFile = { [PACKED]: 1, text: content, root };
    return !source || isDeepStrictEqual(readPacked(path, text, root).value, source.value)
      ? packed
      : undefined;
  } catch {
    return undefined;
  }
}
