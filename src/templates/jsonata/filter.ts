import { toArray } from '../../values/dictionary.js';
import type { Eventual } from '../eventual.js';
import { entry } from '../sites.js';
import { isBare, type Node, nodesOf } from './ast.js';
import { isNumeric, isTruthy } from './coerce.js';
import type { Frame } from './frame.js';
import { chain, forEach, later } from './iterate.js';
import { compileLookup } from './lookup/lookup.js';
import type { Scope } from './scope.js';
import { NO_MATCH, sequenceOf } from './sequence.js';

type Filter = (value: unknown, frame: Frame) => unknown;

function resolvePosition(position: number, length: number): number {
  const whole = Math.floor(position);
  return whole < 0 ? length + whole : whole;
}

export function itemAt<T>(items: T[], position: number): T | undefined {
  return items[resolvePosition(position, items.length)];
}

/** Where the items stand, if they are a part of a longer list. */
interface Part {
  offset: number;
  total: number;
}

/**
 * Keeps the items whose verdict is true or, being a number or a list of numbers, names their position.
 * Each is kept as soon as it has passed, since a binding in the test may change the list.
 */
export function keepMatches<T>(
  items: T[],
  test: (item: T, frame: Frame) => unknown,
  frame: Frame,
  verdicts?: unknown[],
  part?: Part,
): Eventual<T[]> {
  const kept: T[] = [];
  const judge = (verdict: unknown, item: T, index: number) => {
    verdicts?.push(verdict);
    if (verdict === true) kept.push(item);
    if (typeof verdict === 'boolean' || verdict === undefined) return;
    const times = timesMatched(verdict, (part?.offset ?? 0) + index, part?.total ?? items.length);
    for (let count = 0; count < times; count++) kept.push(item);
  };
  const done = forEach(items, test, judge, frame);
  return done ? done.then(() => kept) : kept;
}

function timesMatched(verdict: unknown, index: number, length: number): number {
  if (isNumeric(verdict)) return Number(resolvePosition(verdict, length) === index);
  if (!Array.isArray(verdict) || !verdict.every(isNumeric)) return Number(isTruthy(verdict));
  return verdict.filter((position) => resolvePosition(position, length) === index).length;
}

function nameOnePosition(verdicts: unknown[]): boolean {
  const positions = verdicts.map((verdict) =>
    typeof verdict === 'number' ? resolvePosition(verdict, verdicts.length) : Number.NaN,
  );
  return positions.every((position) => position === positions[0]);
}

/** A lone match is returned without a sequence around it wherever the two cannot be told apart. */
function toMatches(kept: unknown[], keepsArray: boolean, frame: Frame): unknown {
  if (kept.length === 0) return NO_MATCH;
  const [first] = kept;
  const isLone = kept.length === 1 && !keepsArray && first !== undefined && !Array.isArray(first);
  return isLone ? first : sequenceOf(kept, frame);
}

function ignoresContext(predicate: Node): boolean {
  return nodesOf(predicate).every(
    (node) =>
      isBare(node) &&
      (node.type === 'variable' ? node.value !== '' : node.type === 'number' || node.type === 'binary'),
  );
}

function compileFilter(predicate: Node, scope: Scope, isChained: boolean, keepsArray: boolean): Filter {
  if (predicate.type === 'number') {
    const position = predicate.value as number;
    return (value, frame) => {
      const item = itemAt(toArray(value), position);
      if (item === undefined) return NO_MATCH;
      return keepsArray && !Array.isArray(item) ? sequenceOf([item], frame) : item;
    };
  }
  const test = entry(scope.compile(predicate));
  const finish = (kept: unknown[], verdicts: unknown[] | undefined, frame: Frame) => {
    // In `matrix[$row][$column]` the second filter looks inside the row.
    if (verdicts && kept.length === 1 && Array.isArray(kept[0]) && nameOnePosition(verdicts)) return kept[0];
    return toMatches(kept, keepsArray, frame);
  };
  const isFixed = ignoresContext(predicate);
  const lookup = compileLookup(predicate, scope);
  return (value, frame) => {
    const list = toArray(value);
    const items = lookup?.(list, frame)?.map((position) => list[position]) ?? list;
    // `list[$i - 1]` need not ask each item.
    const position = isFixed && items.length > 1 ? test(undefined, frame) : undefined;
    const item = typeof position === 'number' ? itemAt(items, position) : undefined;
    if (item !== undefined)
      return isChained && Array.isArray(item) ? item : toMatches([item], keepsArray, frame);
    if (position instanceof Promise) position.catch(() => {});
    const verdicts = isChained ? [] : undefined;
    const kept = keepMatches(items, test, frame, verdicts);
    return kept instanceof Promise ? later(kept, finish, verdicts, frame) : finish(kept, verdicts, frame);
  };
}

/** The `[...]` that follow an expression, as one function. Its result is not collapsed. */
export function compileFilters(predicates: Node[], scope: Scope, keepsArray = false): Filter {
  return predicates
    .map((predicate, index) => compileFilter(predicate, scope, index < predicates.length - 1, keepsArray))
    .reduce((first, second) => (value, frame) => chain(first(value, frame), frame, second));
}
