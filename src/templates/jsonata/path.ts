import { after, type Eventual } from '../eventual.js';
import { entry } from '../sites.js';
import type { Node, NodeOf } from './ast.js';
import { compileObject } from './constructors.js';
import { withFieldShortcut } from './field-path.js';
import { compileFilters } from './filter.js';
import type { Evaluate, Frame } from './frame.js';
import { chain, collect } from './iterate.js';
import type { Scope } from './scope.js';
import {
  CONSTRUCTED,
  collapse,
  flatten,
  isSequence,
  KEPT,
  keepSingleton,
  kindOf,
  mark,
  NO_MATCH,
  sequenceOf,
} from './sequence.js';
import { compileSort } from './sort.js';
import { compileTuplePath } from './tuple-path.js';
import { Unsupported } from './unsupported.js';

/** The rest of a path, from one of its steps on. */
interface Tail {
  /** Goes on from any number of context items. */
  many(items: unknown[], frame: Frame): unknown;
  /** Goes on from one context item, without the arrays that most paths never need. */
  one(item: unknown, frame: Frame): unknown;
}

/** What becomes of a path's matches. */
interface Ending {
  /** Gets a sequence, or an array of the data that the last step alone matched. */
  finish(matches: unknown, frame: Frame): unknown;
  /** Whether a single match that is not an array is the path's result as it is. */
  isTransparent: boolean;
}

export function compilePath(node: NodeOf<'path'>, scope: Scope): Evaluate {
  if (node.tuple) throw new Unsupported('"%" that reaches into a path in parentheses');
  const firstTuple = node.steps.findIndex((step) => step.tuple);
  const steps = firstTuple < 0 ? node.steps : node.steps.slice(0, firstTuple);
  const ending = compileEnding(node, scope);
  const last = firstTuple < 0 ? undefined : compileTupleTail(node, firstTuple, scope, ending);
  const [first] = node.steps as [Node];
  if (first.consarray) return compileFromConstructor(node, steps, scope, ending, last);

  const { many, one } = compileSteps(steps, scope, ending, last) as Tail;
  const fromInput: Evaluate = (input, frame) =>
    Array.isArray(input) ? many(input, frame) : one(input, frame);
  return withFieldShortcut(node, scope, first.type === 'variable' ? one : fromInput);
}

function compileEnding(node: NodeOf<'path'>, scope: Scope): Ending {
  if (node.group && node.steps.some((step) => step.tuple)) return { finish: collapse, isTransparent: false };
  const keep = node.keepSingletonArray ? keepPathSingleton : node.keepArray ? keepSingleton : collapse;
  if (!node.group) return { finish: keep, isTransparent: keep === collapse };
  const group = compileObject(node.group, scope);
  const finish = (matches: unknown, frame: Frame) =>
    group(node.keepSingletonArray ? keepPathSingleton(matches, frame) : matches, frame);
  return { finish, isTransparent: false };
}

function keepPathSingleton(matches: unknown, frame: Frame): unknown {
  const isConstructed = Array.isArray(matches) && kindOf(matches, frame) === CONSTRUCTED;
  return isConstructed ? mark([matches], KEPT, frame) : keepSingleton(matches, frame);
}

function compileTupleTail(node: NodeOf<'path'>, firstTuple: number, scope: Scope, ending: Ending): Tail {
  const walk = compileTuplePath(node, firstTuple, scope);
  const many = (items: unknown[], frame: Frame) => chain(walk(items, frame), frame, ending.finish);
  return { many, one: (item, frame) => many([item], frame) };
}

function compileSteps(steps: Node[], scope: Scope, ending: Ending, last: Tail | undefined): Tail | undefined {
  return steps.reduceRight<Tail | undefined>(
    (next, step, index) =>
      step.type === 'sort'
        ? compileSortStep(step, scope, ending, next)
        : compileStep(step, scope, ending, next, index === 0),
    last,
  );
}

/** `[...]` as the first step is evaluated once, not for each context item. */
function compileFromConstructor(
  node: NodeOf<'path'>,
  steps: Node[],
  scope: Scope,
  ending: Ending,
  last: Tail | undefined,
): Evaluate {
  const [first, ...rest] = steps;
  // jsonata takes whatever these give for an array, with results that depend on its type.
  if (first?.type !== 'unary' || first.predicate || first.group || node.steps[1]?.type === 'sort') {
    throw new Unsupported('a path that starts with a filtered, bound or nested array constructor');
  }
  const construct = scope.compile(first);
  const next = compileSteps(rest, scope, ending, last) as Tail;
  const proceed = (array: unknown, frame: Frame) => {
    const items = array as unknown[];
    return items.length === 0 && !node.group ? ending.finish(items, frame) : next.many(items, frame);
  };
  return (input, frame) =>
    chain(construct(Array.isArray(input) ? input : sequenceOf([input], frame), frame), frame, proceed);
}

function filtersOf(step: Node): Node[] {
  return (step.stages ?? []).flatMap((stage) => (stage.type === 'filter' ? [stage.expr] : []));
}

/** The array that was the only result, if it is to be the path's result as it is. */
function loneArray(results: unknown[], frame: Frame): unknown[] | undefined {
  let lone: unknown[] | undefined;
  for (const result of results) {
    if (result === undefined) continue;
    if (lone || !Array.isArray(result)) return undefined;
    lone = result;
  }
  return lone && !isSequence(lone, frame) ? lone : undefined;
}

function compileStep(
  step: Node,
  scope: Scope,
  ending: Ending,
  next: Tail | undefined,
  isFirst: boolean,
): Tail {
  const evaluate = withFilters(scope.compile(step), step, scope);
  // A path that can start with an array is mostly given one item, and never loops here.
  const visit = isFirst && step.type === 'name' ? evaluate : entry(evaluate);
  const { finish, isTransparent } = ending;

  const afterMany = next
    ? (results: unknown[], frame: Frame) => next.many(flatten(results, frame), frame)
    : (results: unknown[], frame: Frame) =>
        finish(loneArray(results, frame) ?? sequenceOf(flatten(results, frame), frame), frame);
  const afterOne = (result: unknown, frame: Frame): unknown => {
    if (result instanceof Promise) return chain(result, frame, afterOne);
    if (Array.isArray(result)) {
      const isWhole = next && kindOf(result, frame) !== CONSTRUCTED;
      return isWhole ? next.many(result, frame) : afterMany([result], frame);
    }
    if (result !== undefined && next) return next.one(result, frame);
    return isTransparent ? result : afterMany([result], frame);
  };
  const many = (items: unknown[], frame: Frame) =>
    items.length === 1 ? one(items[0], frame) : chain(collect(items, visit, frame), frame, afterMany);
  const one: Evaluate = (item, frame) => afterOne(evaluate(item, frame), frame);
  return { many, one };
}

function withFilters(evaluate: Evaluate, step: Node, scope: Scope): Evaluate {
  const predicates = filtersOf(step);
  if (predicates.length === 0) return evaluate;
  const filter = compileFilters(predicates, scope);
  return (item, frame) => chain(evaluate(item, frame), frame, filter);
}

function compileSortStep(step: NodeOf<'sort'>, scope: Scope, ending: Ending, next: Tail | undefined): Tail {
  const sort = compileSort<unknown>(step, scope, (key) => key);
  const predicates = filtersOf(step);
  const filter = predicates.length > 0 ? compileFilters(predicates, scope, true) : undefined;
  const proceed = (items: unknown, frame: Frame) =>
    next ? next.many(items as unknown[], frame) : ending.finish(items, frame);
  const many = (items: unknown[], frame: Frame) => {
    if (items.length === 0) return proceed(NO_MATCH, frame);
    const sorted: Eventual<unknown[]> =
      items.length < 2 ? sequenceOf(items.slice(), frame) : sort(items, frame);
    return after(sorted, (list) => chain(filter ? filter(list, frame) : list, frame, proceed));
  };
  return { many, one: (item, frame) => many([item], frame) };
}
