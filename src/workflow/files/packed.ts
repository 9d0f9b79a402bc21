import type { TemplateType } from '../../templates/template.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import { type Key, offsetInside, positionIn, type Source, type Written } from './source.js';

/** Marks a packed file, and holds the version of this form. Runs keep their files in it. */
export const PACKED = '$wakeflow.packed';

/** By language: the bindings that a template names, with `*` if it can read any other too. */
export type Reads = Partial<Record<TemplateType, string[]>>;

export interface Notes {
  /** A long text is not repeated. It has this length in the file, and its later lines this indentation. */
  slice?: [length: number, indent: number];
  /** It is an alias of the list or mapping that has this number, counted in the order in which they begin. */
  sameAs?: number;
  written?: Written;
  reads?: Reads;
}

/** `at` and `start` are offsets in the cleaned text: of the key, and of the value's first character. */
export type PackedNode = [
  at: number,
  start: number,
  content: string | number | boolean | null | PackedNode[] | { [key: string]: PackedNode },
  notes?: Notes,
];

/** A file that the bundler plugin has parsed and checked. */
export interface PackedFile {
  [PACKED]: 1;
  text: string;
  /** Its content is `null` for a template. */
  root: PackedNode;
}

export const isPacked = (content: unknown): content is PackedFile => Object(content)[PACKED] === 1;

/** The file as its author wrote it. */
export const unpacked = <Content>(content: Content) => (isPacked(content) ? content.text : content);

export const sliceOf = (text: string, start: number, [length, indent]: [number, number]) =>
  text.slice(start, start + length).replaceAll(`\n${' '.repeat(indent)}`, '\n');

export function readPacked(file: string, text: string, root: PackedNode): Source {
  const containers: { node: PackedNode; value: object }[] = [];
  const build = (node: PackedNode): unknown => {
    const [, start, content, { slice, sameAs } = {}] = node;
    if (slice) return sliceOf(text, start, slice);
    if (sameAs !== undefined) return containers[sameAs]?.value;
    if (typeof content !== 'object' || content === null) return content;
    const value = Array.isArray(content) ? [] : {};
    containers.push({ node, value });
    for (const [key, member] of Object.entries(content)) setField(value as Dictionary, key, build(member));
    return value;
  };
  /** The node at `path`, or else the last one on the way there. */
  const find = (path: Key[]) => {
    let node = root;
    for (const key of path) {
      const members = Object((containers[node[3]?.sameAs ?? -1]?.node ?? node)[2]);
      if (members instanceof String || !Object.hasOwn(members, key)) return { node, isThere: false };
      node = members[key];
    }
    return { node, isThere: true };
  };
  const notesAt = (path: Key[]) => {
    const { node, isThere } = find(path);
    return isThere ? node[3] : undefined;
  };
  return {
    file,
    value: build(root),
    writtenAt: (path) => notesAt(path)?.written ?? {},
    readsAt: (path) => notesAt(path)?.reads,
    positionOf(path, inside) {
      const { node, isThere } = find(path);
      const [at, start, content, notes] = node;
      const value = notes?.slice ? sliceOf(text, start, notes.slice) : content;
      const isInside = isThere && inside !== undefined && typeof value !== 'object' && value !== '';
      return positionIn(text, isInside ? offsetInside(text, start, String(value), inside) : at);
    },
  };
}
