import { type Content, contentOf, create, isKeyed, isMark, isObject, type Kind, kindOf } from '../content.js';
import { applyEdits, type Edit, findEdits, isSameContent } from '../edits.js';

const ABSENT = Symbol('absent');

export interface LaterWork {
  /** Whether it has changed something in a value that the change put somewhere, which therefore has to stay. */
  hasBuiltOn(value: unknown): boolean;
  /** Is called where it has changed the same field or list. */
  onOverlap(): void;
}

function toMap(slots: unknown[]): Map<unknown, unknown> {
  return create('map', slots) as Map<unknown, unknown>;
}

function takeBackMember(before: unknown, after: unknown, now: unknown, later: LaterWork): unknown {
  if (Object.is(before, after)) return now;
  if (Object.is(after, now)) return later.hasBuiltOn(now) ? now : before;
  later.onOverlap();
  const start = before === ABSENT ? undefined : before;
  if (typeof now === 'number' && typeof after === 'number' && typeof (start ?? 0) === 'number')
    return now - (after - ((start as number | undefined) ?? 0));
  if (typeof now === 'string' && typeof after === 'string' && typeof (start ?? '') === 'string')
    return now.startsWith(after) ? (start ?? '') + now.slice(after.length) : now;
  // Each has put a changed copy in the place of what it found, as in `list = [...list, item]`.
  const [kindBefore, kindAfter, kind] = [start, after, now].map((value) => isObject(value) && kindOf(value));
  if (!kind || kind !== kindAfter || !(isKeyed(kind) || kind === 'array' || kind === 'set')) return now;
  const first = kindBefore === kind ? contentOf(start, kind) : [];
  return create(kind, takeBack(kind, first, contentOf(after, kind), contentOf(now, kind), later));
}

function takeBackFields(before: unknown[], after: unknown[], now: unknown[], later: LaterWork): unknown[] {
  const maps = [before, after, now].map(toMap) as [Map<unknown, unknown>, ...Map<unknown, unknown>[]];
  const slots: unknown[] = [];
  for (const key of new Set([...maps[0].keys(), ...toMap(now).keys()])) {
    const [first, second, last] = maps.map((map) => (map.has(key) ? map.get(key) : ABSENT));
    const member = takeBackMember(first, second, last, later);
    if (member !== ABSENT) slots.push(key, member);
  }
  return slots;
}

function takeBackItems(before: Content, after: Content, now: Content, later: LaterWork): Content {
  const edits = findEdits(after, now);
  if (edits.length > 0) later.onOverlap();
  const moved = ([start, removed, inserted]: Edit): Edit[] => {
    const isClear = edits.every(([from, count]) => from + count <= start || from >= start + removed);
    const earlier = edits.filter(([from, count]) => from < start && from + count <= start);
    const shift = earlier.reduce((sum, [, count, items]) => sum + items.length - count, 0);
    return isClear ? [[start + shift, removed, inserted]] : [];
  };
  return applyEdits(Array.isArray(now) ? [...now] : now, findEdits(after, before).flatMap(moved));
}

/**
 * The content `now`, without the change from `before` to `after` but with all that came later. That is exact where
 * the two concern different fields or items. Where they met, a number loses the difference, and a list or a text
 * what was added to it.
 */
export function takeBack(
  kind: Kind,
  before: Content,
  after: Content,
  now: Content,
  later: LaterWork,
): Content {
  if (!Array.isArray(before) || !Array.isArray(after) || !Array.isArray(now))
    return takeBackItems(before, after, now, later);
  if (isKeyed(kind) && ![before, after, now].some((slots) => slots.some(isMark)))
    return takeBackFields(before, after, now, later);
  if (before.length === now.length && after.length === now.length)
    return now.map((member, index) => takeBackMember(before[index], after[index], member, later));
  const isList = kind === 'array' || kind === 'set';
  return isList ? takeBackItems(before, after, now, later) : isSameContent(after, now) ? before : now;
}
