import { after, type Eventual } from '../eventual.js';
import { entry } from '../sites.js';
import type { Grouping, Node, NodeOf, Stage } from './ast.js';
import { compileGrouping, mergeItems } from './constructors.js';
import { itemAt, keepMatches } from './filter.js';
import { type Evaluate, type Frame, innerFrame, UNBOUND } from './frame.js';
import { collect } from './iterate.js';
import { compileLookup } from './lookup/lookup.js';
import { isPure } from './lookup/plan.js';
import type { Scope } from './scope.js';
import { CONSTRUCTED, flatten, kindOf, pushAll, sequenceOf } from './sequence.js';
import { compileSort } from './sort.js';
import { Unsupported } from './unsupported.js';

/** A context item together with the variables that `@`, `#` and `%` bound on the way to it. */
type Tuple = Frame;
type Operation = (tuples: Tuple[], frame: Frame) => Eventual<Tuple[]>;

const inTuple = (evaluate: Evaluate) => entry((tuple: Tuple) => evaluate(tuple.context, tuple));

function namesBoundBy(step: Node): string[] {
  const indexes = (step.stages ?? []).map((stage) => (stage.type === 'index' ? stage.value : undefined));
  return [step.focus, step.index, step.ancestor?.label, ...indexes].filter((name) => name !== undefined);
}

/** Compiles a path from its first binding step to its end, including its grouping. */
export function compileTuplePath(node: NodeOf<'path'>, firstTuple: number, outer: Scope) {
  const steps = node.steps.slice(firstTuple);
  refuseOddities(node, steps);
  const scope = outer.tuple([...new Set(steps.flatMap(namesBoundBy))]);
  // A last step that only gives the result needs no tuples of its own.
  const last = steps.at(-1) as Node;
  const endsPlainly = !node.group && last.type !== 'sort' && !last.stages && namesBoundBy(last).length === 0;
  const operations = (endsPlainly ? steps.slice(0, -1) : steps).flatMap((step, index) => {
    const stages = step.stages ?? [];
    const [first] = stages;
    const filter =
      step.type !== 'sort' && first?.type === 'filter' && first.expr.type !== 'number'
        ? first.expr
        : undefined;
    return [
      ...(step.type === 'sort'
        ? compileSorting(step, scope, index === 0)
        : [compileStep(step, filter, scope)]),
      ...stages.slice(filter ? 1 : 0).map((stage) => compileStage(stage, scope)),
    ];
  });
  const finalStep = endsPlainly && inTuple(scope.compile(last));
  const unbound = scope.names.map(() => UNBOUND);
  const group = node.group && compileTupleGrouping(node.group, scope);

  return (items: unknown[], frame: Frame): unknown => {
    // Where the path ran dry before its first tuple, jsonata groups a single missing item.
    if (items.length === 0 && firstTuple > 0) return group?.([innerFrame(frame, unbound)], frame);
    let tuples: Eventual<Tuple[]> = items.map((item) => innerFrame(frame, unbound, item));
    for (const operation of operations) tuples = after(tuples, (settled) => operation(settled, frame));
    return after(tuples, (settled) => {
      if (group) return group(settled, frame);
      if (finalStep)
        return after(collect(settled, finalStep, frame), (results) =>
          sequenceOf(flatten(results, frame), frame),
        );
      const contexts = settled.map((tuple) => tuple.context);
      return sequenceOf(contexts, frame);
    });
  };
}

/** jsonata's results for these depend on slips in its bookkeeping, so only it can give the same ones. */
function refuseOddities(node: NodeOf<'path'>, steps: Node[]): void {
  steps.forEach((step, index) => {
    if (step.type !== 'sort' || index === 0) return;
    const next = steps[index + 1];
    if (step.stages || (next ? next.type === 'sort' : node.group)) {
      throw new Unsupported('a filter, sort or grouping straight after sorting with "@" or "#" bound');
    }
  });
  if (node.group && node.group.lhs.length > 1) {
    throw new Unsupported('a grouping with several keys, with "@" or "#" bound');
  }
}

function withSlot(tuple: Tuple, slot: number, value: unknown): Tuple {
  const slots = tuple.slots.slice();
  slots[slot] = value;
  return innerFrame(tuple.parent as Frame, slots, tuple.context);
}

/** Filters each tuple's matches as it goes, so that a join never holds all of its pairs. */
function compileStep(step: Node, filter: Node | undefined, scope: Scope): Operation {
  const evaluate = inTuple(scope.compile(step));
  const test = filter && inTuple(scope.compile(filter));
  const lookup = filter && compileLookup(filter, scope, { item: step.focus, position: step.index });
  const slotOf = (name: string | undefined) => (name === undefined ? -1 : scope.names.indexOf(name));
  const focusSlot = slotOf(step.focus);
  const indexSlot = slotOf(step.index);
  const ancestorSlot = slotOf(step.ancestor?.label);
  const bindsNothing = focusSlot < 0 && indexSlot < 0 && ancestorSlot < 0;

  const extend = (tuple: Tuple, match: unknown, index: number, frame: Frame) => {
    const slots = bindsNothing ? tuple.slots : tuple.slots.slice();
    if (focusSlot >= 0) slots[focusSlot] = match;
    if (indexSlot >= 0) slots[indexSlot] = index;
    if (ancestorSlot >= 0) slots[ancestorSlot] = tuple.context;
    return innerFrame(frame, slots, focusSlot < 0 ? match : tuple.context);
  };
  const listOf = (result: unknown, frame: Frame) => {
    if (result === undefined) return [];
    return Array.isArray(result) && (step.stages || kindOf(result, frame) !== CONSTRUCTED)
      ? result
      : [result];
  };
  const expand = (tuples: Tuple[], lists: unknown[][], frame: Frame) => {
    const total = lists.reduce((sum, list) => sum + list.length, 0);
    const kept: Tuple[] = [];
    let offset = 0;
    const keep = (matches: Tuple[]) => pushAll(kept, matches, frame);
    const addRow = (tuple: Tuple, _frame: Frame, position: number) => {
      const matches = lists[position] as unknown[];
      const row = test ? [] : kept;
      frame.run.checkLength(row.length + matches.length);
      const candidates = lookup?.(matches, tuple, tuple.context);
      const { length } = candidates ?? matches;
      frame.run.spend(length);
      for (let count = 0; count < length; count++) {
        const index = candidates ? (candidates[count] as number) : count;
        row.push(extend(tuple, matches[index], index, frame));
      }
      const part = { offset, total };
      offset += matches.length;
      return test && after(keepMatches(row, test, frame, undefined, part), keep);
    };
    return after(collect(tuples, addRow, frame), () => kept);
  };
  const mayChangeLists = filter && !isPure(filter);
  return (tuples, frame) =>
    after(collect(tuples, evaluate, frame), (results) => {
      const lists = results.map((result) => listOf(result, frame));
      return expand(tuples, mayChangeLists ? snapshots(lists) : lists, frame);
    });
}

/** jsonata has made all pairs before it tests one, so a binding in the filter cannot change which there are. */
function snapshots(lists: unknown[][]): unknown[][] {
  const copies = new Map(Array.from(new Set(lists), (list) => [list, list.slice()]));
  return lists.map((list) => copies.get(list) as unknown[]);
}

function compileNumbering(name: string, scope: Scope): Operation {
  const slot = scope.names.indexOf(name);
  return (tuples) => tuples.map((tuple, index) => withSlot(tuple, slot, index));
}

function compileSorting(step: NodeOf<'sort'>, scope: Scope, isFirst: boolean): Operation[] {
  const sort = compileSort(step, scope, inTuple);
  return isFirst && step.index !== undefined ? [sort, compileNumbering(step.index, scope)] : [sort];
}

function compileStage(stage: Stage, scope: Scope): Operation {
  if (stage.type === 'index') return compileNumbering(stage.value, scope);
  const { expr } = stage;
  if (expr.type === 'number') {
    return (tuples) => {
      const tuple = itemAt(tuples, expr.value as number);
      return tuple ? [tuple] : [];
    };
  }
  const test = inTuple(scope.compile(expr));
  return (tuples, frame) => keepMatches(tuples, test, frame);
}

/** A group's value sees each variable, and the context, as the list of what its tuples had. */
function compileTupleGrouping(grouping: Grouping, scope: Scope) {
  return compileGrouping<Tuple>(grouping, scope, inTuple, (value, tuples, frame) => {
    const merge = (read: (tuple: Tuple) => unknown) => mergeItems(tuples.map(read), frame);
    const slots = (tuples[0] as Tuple).slots.map((first, slot) =>
      first === UNBOUND ? first : merge((tuple) => tuple.slots[slot]),
    );
    return value(
      merge((tuple) => tuple.context),
      innerFrame(frame, slots),
    );
  });
}
