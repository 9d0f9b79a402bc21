import { EVENT_ID, type Event, getScalarValue } from 'js-yaml';
import type { Key } from './source.js';

/** A node of the document, with its place in the text. */
interface Mark {
  start: number;
  /** Where the key that leads to it starts. */
  keyStart?: number;
  text?: string;
  children: Map<Key, Mark>;
}

const trees = new WeakMap<Event[], Mark>();

function buildTree(events: Event[], text: string): Mark {
  const anchors = new Map<string, Mark>();
  let next = 1;
  const isAtEnd = () => (events[next]?.type ?? EVENT_ID.POP) === EVENT_ID.POP;
  const read = (): Mark => {
    const event = events[next++];
    const mark: Mark = { start: 0, children: new Map() };
    if (!event || !('anchorStart' in event)) return mark;
    const anchor = text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return { ...(anchors.get(anchor) ?? mark) };
    if (anchor) anchors.set(anchor, mark);
    if (event.type === EVENT_ID.SCALAR) {
      return Object.assign(mark, { start: event.valueStart, text: getScalarValue(text, event) });
    }
    mark.start = event.start;
    while (!isAtEnd()) {
      const first = read();
      if (event.type === EVENT_ID.SEQUENCE) mark.children.set(mark.children.size, first);
      else mark.children.set(first.text ?? '', Object.assign(read(), { keyStart: first.start }));
    }
    next++;
    return mark;
  };
  return read();
}

/** Folding and indentation change only white space, so the other characters line a value up with its text. */
function offsetInside(mark: Mark, text: string, inside: number): number {
  let remaining = (mark.text ?? '').slice(0, inside).replace(/\s/g, '').length;
  const total = (mark.text ?? '').replace(/\s/g, '').length;
  if (remaining === total) remaining--;
  let offset = mark.start;
  while (offset < text.length && (/\s/.test(text.charAt(offset)) || remaining-- > 0)) offset++;
  return offset;
}

/** The offset of the key at `path` or, with `inside`, of that character of its value; else of what is nearest. */
export function offsetOf(events: Event[], text: string, path: Key[], inside?: number): number {
  const root = trees.get(events) ?? buildTree(events, text);
  trees.set(events, root);
  let mark = root;
  for (const key of path) {
    const child = mark.children.get(key) ?? mark.children.get('<<')?.children.get(key);
    if (!child) return Math.max(mark.start, 0);
    mark = child;
  }
  if (inside !== undefined && mark.text) return offsetInside(mark, text, inside);
  return Math.max(mark.keyStart ?? mark.start, 0);
}
