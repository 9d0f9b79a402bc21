import { type Dictionary, setField } from '../../values/dictionary.js';
import { ownReader } from '../sites.js';
import type { Node, NodeOf } from './ast.js';
import { type Code, followedBy, orElse, plain, type Run } from './code.js';
import type { Frame } from './frame.js';
import { compileList } from './literals.js';
import { hasOwnMember, isHidden, toKey } from './members.js';
import type { Scope } from './scope.js';

const itself = (item: unknown) => item;

/** One part of a rich path: from an item to what it matches in it. */
export function compilePart(part: Node, scope: Scope): Code {
  switch (part.type) {
    case 'selector':
      return plain(
        part.selector === '.' ? compileChild(part.prop?.value) : compileDescendants(part.prop?.value),
      );
    case 'path_options':
      return plain(itself);
    case 'object_filter_expr': {
      if (part.filter.type === 'all_filter_expr') return plain(itself);
      const test = orElse(scope.statement(part.filter), () => true);
      if (test.interrupts) return followedBy(test, (verdict, item) => (verdict ? item : undefined));
      const { run } = test;
      return plain((item, frame) => (run(item, frame) ? item : undefined));
    }
    case 'object_index_filter_expr':
      return followedBy(compileList(part.indexes.elements, scope), part.exclude ? omitFields : pickFields);
    case 'array_filter_expr':
      return part.filter.type === 'array_index_filter_expr'
        ? followedBy(compileList(part.filter.indexes.elements, scope), pickItems)
        : compileRange(part.filter as NodeOf<'range_filter_expr'>, scope);
    default:
      return orElse(scope.statement(part, true), itself);
  }
}

function presentValues(item: unknown): unknown[] {
  return Object.values(item as object).filter((value) => value !== undefined && value !== null);
}

function compileChild(key: string | undefined): Run {
  if (!key) return itself;
  if (key === '*') return (item) => presentValues(item).flat();
  if (isHidden(key))
    return (item) => (item && hasOwnMember(item, key) ? (item as Dictionary)[key] : undefined);
  const read = ownReader(key);
  return (item) => (item ? read(item) : undefined);
}

/** `..`, breadth first. */
function compileDescendants(key: string | undefined): Run {
  return (root, { run }) => {
    const found: unknown[] = [];
    const queue = [root];
    for (const value of queue) {
      if (value === undefined || value === null) continue;
      const members = Array.isArray(value) ? value : typeof value === 'object' ? presentValues(value) : [];
      run.spend(1 + members.length);
      for (const member of members) run.checkLength(queue.push(member));
      if (Array.isArray(value)) continue;
      if (key === undefined) found.push([value]);
      else if (key === '*') found.push(members);
      else if (typeof value === 'object' && Object.hasOwn(value, key)) found.push((value as Dictionary)[key]);
    }
    return found.flat(2);
  };
}

/** `flat` is slow even where it has nothing to do. */
function flat(list: unknown): unknown[] {
  const items = list as unknown[];
  return items.some(Array.isArray) ? items.flat() : items;
}

function pickFields(keys: unknown, item: unknown): Dictionary {
  const picked: Dictionary = {};
  for (const key of flat(keys).map(toKey)) {
    if (hasOwnMember(item, key)) setField(picked, key as string, (item as Dictionary)[key]);
  }
  return picked;
}

function omitFields(keys: unknown, item: unknown): Dictionary {
  const omitted = flat(keys);
  const kept: Dictionary = {};
  for (const key of Object.keys(item as object)) {
    if (!omitted.includes(key) && (typeof item === 'object' || !isHidden(key)))
      setField(kept, key, (item as Dictionary)[key]);
  }
  return kept;
}

function pickItems(selectors: unknown, list: unknown, frame: Frame): unknown {
  const items = list as unknown[];
  const keys = flat(selectors);
  const picked: unknown[] = [];
  const pick = (source: unknown, key: string | number) => {
    frame.run.spend(1);
    if (hasOwnMember(source, key)) picked.push((source as Dictionary)[key]);
  };
  for (const key of keys) {
    if (typeof key === 'string') for (const item of items) pick(item, key);
    else pick(items, toKey((key as number) < 0 ? items.length + (key as number) : key));
  }
  return keys.length === 1 ? picked[0] : picked;
}

function compileRange({ fromIdx, toIdx }: NodeOf<'range_filter_expr'>, scope: Scope): Code {
  const bounds = [fromIdx, toIdx].map((bound) => (bound ? scope.expression(bound) : plain(() => undefined)));
  return scope.combine(bounds, (runs) => {
    const [from, to] = runs as [Run, Run];
    return (list, frame) => (list as unknown[]).slice(from(list, frame) as number, to(list, frame) as number);
  });
}
