import { contentOf, isMark, type Kind, kindOf, membersOf, refill } from './content.js';
import { copyTree } from './copy.js';
import { type Dictionary, isObject, isPlainObject, setField } from './dictionary.js';
import { applyEdits, type Edit, findEdits, sizeOfEdits } from './edits.js';
import { LONG_TEXT } from './graph/packed.js';

type Key = string | number;

/**
 * A change as a run's events show it to callers. `[path]` removes a field, `[path, value]` sets one, and the third form
 * splices a string, an array, a `Set`, the keys and values of a `Map`, or bytes.
 */
export type Patch = [path: Key[]] | [path: Key[], value: unknown] | [path: Key[], ...Edit];

const EDITABLE: unknown[] = ['text', 'array', 'set', 'map', 'buffer'];

function editableKindOf(value: unknown): Kind | undefined {
  if (typeof value === 'string') return 'text';
  return isObject(value) ? kindOf(value) : undefined;
}

function patchFields(before: Dictionary, after: Dictionary, path: Key[], patches: Patch[]): void {
  const keys = Object.keys(after);
  const kept = Object.keys(before).filter((key) => Object.hasOwn(after, key));
  // To keep the order of keys, one that has moved is removed and set again, and so is each one after it.
  const moved = kept.findIndex((key, index) => key !== keys[index]);
  const staying = new Set(moved < 0 ? kept : kept.slice(0, moved));
  for (const key of Object.keys(before)) if (!staying.has(key)) patches.push([[...path, key]]);
  for (const key of keys) {
    if (!staying.has(key)) patches.push([[...path, key], after[key]]);
    else if (!Object.is(before[key], after[key]))
      patchValue(before[key], after[key], [...path, key], patches);
  }
}

function patchItems(
  before: unknown[],
  [start, removed, inserted]: Edit,
  path: Key[],
  patches: Patch[],
): void {
  const isAppend = start === before.length;
  if (removed !== inserted.length && !isAppend) {
    patches.push([path, start, removed, inserted]);
    return;
  }
  for (const [offset, item] of (inserted as unknown[]).entries()) {
    if (isAppend) patches.push([[...path, start + offset], item]);
    else patchValue(before[start + offset], item, [...path, start + offset], patches);
  }
}

/** Adds the change as splices. Returns false if the value has to be replaced whole instead. */
function patchContent(before: unknown, after: unknown, path: Key[], patches: Patch[]): boolean {
  const kind = editableKindOf(before);
  if (!kind || kind !== editableKindOf(after) || !EDITABLE.includes(kind)) return false;
  const [earlier, later] = [contentOf(before, kind), contentOf(after, kind)];
  if ([earlier, later].some((content) => membersOf(content).some(isMark))) return false;
  const edits = findEdits(earlier, later);
  if (typeof after === 'string' && (after.length <= LONG_TEXT || sizeOfEdits(edits) > after.length / 2))
    return false;
  if (kind === 'buffer' && (earlier as Uint8Array).length !== (later as Uint8Array).length) return false;
  // Last edit first, so that none shifts the indexes of those that follow it.
  for (const edit of edits.reverse()) {
    if (Array.isArray(before)) patchItems(before, edit, path, patches);
    else patches.push([path, ...edit]);
  }
  return true;
}

function patchValue(before: unknown, after: unknown, path: Key[], patches: Patch[]): void {
  if (Object.is(before, after)) return;
  if (isPlainObject(before) && isPlainObject(after)) patchFields(before, after, path, patches);
  else if (!patchContent(before, after, path, patches)) patches.push([path, after]);
}

/** The patches that turn `before` into `after`. Parts that are the same object in both are skipped. */
export function findPatches(before: unknown, after: unknown): Patch[] {
  const patches: Patch[] = [];
  patchValue(before, after, [], patches);
  return patches;
}

function edited(target: unknown, [start, removed, inserted]: Edit): unknown {
  const kind = editableKindOf(target);
  if (!kind) return target;
  const content = applyEdits(contentOf(target, kind), [[start, removed, copyTree(inserted) as Edit[2]]]);
  if (!isObject(target)) return content;
  refill(target, kind, content);
  return target;
}

/** Changes `root` in place where it can. No object may occur twice in it, or a patch would change both places. */
export function applyPatches(root: unknown, patches: Patch[]): unknown {
  const enter = (owner: unknown, key: Key) =>
    Object.hasOwn(Object(owner), key) ? (owner as Dictionary)[key] : undefined;
  const holder = { root };
  for (const [path, ...change] of patches) {
    const keys = ['root', ...path];
    const key = keys.pop() as string;
    const owner = keys.reduce(enter, holder);
    // The path may lead into an object that was replaced by "[Redacted]".
    if (!isObject(owner)) continue;
    if (change.length === 0) delete (owner as Dictionary)[key];
    else if (change.length === 1) setField(owner as Dictionary, key, copyTree(change[0]));
    else setField(owner as Dictionary, key, edited(enter(owner, key), change));
  }
  return holder.root;
}
