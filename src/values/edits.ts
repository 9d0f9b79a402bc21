import type { Content } from './content.js';

type Sequence = Exclude<Content, Blob>;

/** Like the arguments of `splice`. `start` is an index in the sequence as it was before any of the edits. */
export type Edit = [start: number, removed: number, inserted: Sequence];

/** How far past a difference the two sequences are searched for a place where they match again. */
const LOOKAHEAD = 32;
/** How many equal slots in a row count as such a match. */
const MATCH_LENGTH = 4;
/** More or larger edits are applied by building a new array, and not with `splice`. */
const MAX_SPLICES = 4;
const MAX_SPLICED_SLOTS = 1000;

function isSameBytes(a: Uint8Array, b: Uint8Array): boolean {
  const count = (a.byteOffset | b.byteOffset) & 3 ? 0 : a.length >> 2;
  if (count > 0) {
    const [wordsA, wordsB] = [a, b].map(
      ({ buffer, byteOffset }) => new Int32Array(buffer, byteOffset, count),
    ) as [Int32Array, Int32Array];
    for (let index = 0; index < count; index++) if (wordsA[index] !== wordsB[index]) return false;
  }
  for (let index = count << 2; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Members are compared by identity. */
export function isSameContent(a: Content, b: Content): boolean {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return a.length === b.length && isSameBytes(a, b);
  if (!Array.isArray(a) || !Array.isArray(b)) return a === b;
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!Object.is(a[index], b[index])) return false;
  return true;
}

/** A quick diff: the edits, in order, that turn `earlier` into `later`. They are not always the fewest possible. */
export function findEdits(earlier: Content, later: Content): Edit[] {
  if (isSameContent(earlier, later)) return [];
  const [before, after] = [earlier as Sequence, later as Sequence];
  if (typeof before === 'string' && after.slice(0, before.length) === before)
    return [[before.length, 0, after.slice(before.length)]];
  let [from, to, end, lastEnd] = [0, 0, before.length, after.length];
  const skipSame = () => {
    while (from < end && to < lastEnd && Object.is(before[from], after[to])) {
      from++;
      to++;
    }
  };
  const matchesAt = (a: number, b: number) => {
    if (a + MATCH_LENGTH > end || b + MATCH_LENGTH > lastEnd) return false;
    for (let step = 0; step < MATCH_LENGTH; step++)
      if (!Object.is(before[a + step], after[b + step])) return false;
    return true;
  };
  const realign = (): [number, number] => {
    for (let distance = 1; distance <= LOOKAHEAD && from < end && to < lastEnd; distance++) {
      for (let removed = 0; removed <= distance; removed++)
        if (matchesAt(from + removed, to + distance - removed)) return [removed, distance - removed];
    }
    return [end - from, lastEnd - to];
  };

  skipSame();
  while (from < end && to < lastEnd && Object.is(before[end - 1], after[lastEnd - 1])) {
    end--;
    lastEnd--;
  }
  const edits: Edit[] = [];
  while (from < end || to < lastEnd) {
    const [removed, added] = realign();
    edits.push([from, removed, after.slice(to, to + added)]);
    from += removed;
    to += added;
    skipSame();
  }
  return edits;
}

/** About how many slots it takes to store them. */
export const sizeOfEdits = (edits: Edit[]) => edits.reduce((sum, edit) => sum + 4 + edit[2].length, 0);

function join(pieces: Sequence[]): Sequence {
  if (typeof pieces[0] === 'string') return (pieces as string[]).reduce((text, piece) => text + piece);
  if (Array.isArray(pieces[0])) return (pieces as unknown[][]).flat();
  const bytes = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    bytes.set(piece as Uint8Array, offset);
    offset += piece.length;
  }
  return bytes;
}

/** May change an array in place, so that a long chain of small edits does not copy it each time. */
export function applyEdits(content: Content, edits: Edit[]): Content {
  const before = content as Sequence;
  const [first] = edits;
  if (!first) return content;
  if (typeof before === 'string' && first[0] === before.length) return before + first[2];
  if (Array.isArray(before) && edits.length <= MAX_SPLICES && sizeOfEdits(edits) < MAX_SPLICED_SLOTS) {
    for (const [start, removed, inserted] of edits.toReversed())
      before.splice(start, removed, ...(inserted as unknown[]));
    return before;
  }
  const pieces: Sequence[] = [];
  let copied = 0;
  for (const [start, removed, inserted] of edits) {
    pieces.push(before.slice(copied, start), inserted);
    copied = start + removed;
  }
  return join([...pieces, before.slice(copied)]);
}
