import { type Content, contentOf, create, isKeyed, isMark, type Kind, kindOf } from '../content.js';
import { isObject } from '../dictionary.js';
import { applyEdits, type Edit, findEdits, isSameContent } from '../edits.js';

const ABSENT = Symbol('absent');

export interface LaterChanges {
  /** Whether they changed something inside this value. If so it stays, though the reverted change put it there. */
  dependOn(value: unknown): boolean;
  /** Is called if they changed the same field or list, so that the result may not be exact. */
  onConflict(): void;
}

function toMap(slots: unknown[]): Map<unknown, unknown> {
  return create('map', slots) as Map<unknown, unknown>;
}

function revertMember(before: unknown, after: unknown, now: unknown, later: LaterChanges): unknown {
  if (Object.is(before, after)) return now;
  if (Object.is(after, now)) return later.dependOn(now) ? now : before;
  later.onConflict();
  const start = before === ABSENT ? undefined : before;
  if (typeof now === 'number' && typeof after === 'number' && typeof (start ?? 0) === 'number')
    return now - (after - ((start as number | undefined) ?? 0));
  if (typeof now === 'string' && typeof after === 'string' && typeof (start ?? '') === 'string')
    return now.startsWith(after) ? (start ?? '') + now.slice(after.length) : now;
  // Both changes replaced the value with a changed copy, as in `list = [...list, item]`.
  const [kindBefore, kindAfter, kind] = [start, after, now].map((value) => isObject(value) && kindOf(value));
  if (!kind || kind !== kindAfter || !(isKeyed(kind) || kind === 'array' || kind === 'set')) return now;
  const first = kindBefore === kind ? contentOf(start, kind) : [];
  return create(kind, revert(kind, first, contentOf(after, kind), contentOf(now, kind), later));
}

function revertFields(before: unknown[], after: unknown[], now: unknown[], later: LaterChanges): unknown[] {
  const maps = [before, after, now].map(toMap) as [Map<unknown, unknown>, ...Map<unknown, unknown>[]];
  const slots: unknown[] = [];
  for (const key of new Set([...maps[0].keys(), ...toMap(now).keys()])) {
    const [first, second, last] = maps.map((map) => (map.has(key) ? map.get(key) : ABSENT));
    const member = revertMember(first, second, last, later);
    if (member !== ABSENT) slots.push(key, member);
  }
  return slots;
}

function revertItems(before: Content, after: Content, now: Content, later: LaterChanges): Content {
  const edits = findEdits(after, now);
  if (edits.length > 0) later.onConflict();
  const rebase = ([start, removed, inserted]: Edit): Edit[] => {
    const isClear = edits.every(([from, count]) => from + count <= start || from >= start + removed);
    const earlier = edits.filter(([from, count]) => from < start && from + count <= start);
    const shift = earlier.reduce((sum, [, count, items]) => sum + items.length - count, 0);
    return isClear ? [[start + shift, removed, inserted]] : [];
  };
  return applyEdits(Array.isArray(now) ? [...now] : now, findEdits(after, before).flatMap(rebase));
}

/**
 * Removes the change from `before` to `after` from the content `now`, and keeps later changes, like `git revert`. That
 * is exact if they concern different fields or items. Otherwise it is a best guess: a number that went 1, 3, 7 becomes
 * 5, and a list or a string loses what the change had added.
 */
export function revert(
  kind: Kind,
  before: Content,
  after: Content,
  now: Content,
  later: LaterChanges,
): Content {
  if (!Array.isArray(before) || !Array.isArray(after) || !Array.isArray(now))
    return revertItems(before, after, now, later);
  // A mark, such as that of a frozen object, is a slot of its own, so the slots are no longer pairs of key and value.
  if (isKeyed(kind) && ![before, after, now].some((slots) => slots.some(isMark)))
    return revertFields(before, after, now, later);
  if (before.length === now.length && after.length === now.length)
    return now.map((member, index) => revertMember(before[index], after[index], member, later));
  const isList = kind === 'array' || kind === 'set';
  return isList ? revertItems(before, after, now, later) : isSameContent(after, now) ? before : now;
}
