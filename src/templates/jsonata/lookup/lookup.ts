import { isBare, type Node, nodesOf } from '../ast.js';
import { isTruthy, outline } from '../coerce.js';
import { type Frame, innerFrame, readVariable, type Variable } from '../frame.js';
import { builtIn, conditionNot } from '../functions/library.js';
import type { Scope } from '../scope.js';
import { ListIndex, NO_KEY } from './list-index.js';
import { conjunctsOf, type ItemNames, isOperator, planLookup, readsContext, variablesIn } from './plan.js';

/** A shorter list is scanned as fast as it is looked up. */
const SHORTEST_INDEXED = 8;
/** An index costs about as much as this many scans. */
const SCANS_BEFORE_INDEX = 3;

/**
 * The positions of the items that may pass a filter, which still has to test them. For the others it is
 * false, and does not fail. Without an answer, the filter has to test them all.
 */
export type Lookup = (items: unknown[], frame: Frame, context?: unknown) => number[] | undefined;

/** What one filter knows of one list, in one evaluation. */
interface Known {
  scans: number;
  /** The filter's variables at the first look-up. The index holds while those that keys depend on stay the same. */
  slots: unknown[];
  index?: ListIndex | undefined;
}

/** For a filter such as `[id = $id]`, which may be asked about one list many times. */
export function compileLookup(predicate: Node, scope: Scope, names: ItemNames = {}): Lookup | undefined {
  if (!conjunctsOf(predicate).some((test) => isOperator(test, '='))) return undefined;
  const variables = new Map(variablesIn(predicate).map((name) => [name, scope.variable(name)]));
  let lookup: Lookup | undefined;
  return (items, frame, context) => {
    if (items.length < SHORTEST_INDEXED) return undefined;
    // Most filters never get here, so the rest is compiled late.
    lookup ??= compileIndexed(
      predicate,
      scope.detached([...variables.keys()]),
      [...variables.values()],
      names,
    );
    return lookup(items, frame, context);
  };
}

/** Values that are equal have the same key. A few that are not do too. */
function keyFor(value: unknown, before: unknown, frame: Frame): unknown {
  if (value === undefined || before === NO_KEY) return NO_KEY;
  const key = typeof value === 'object' ? outline(value, frame.run) : value;
  return before === undefined ? key : `${String(before)},${String(key)}`;
}

function now(value: unknown): unknown {
  if (!(value instanceof Promise)) return value;
  value.catch(() => {});
  throw value;
}

/** `scope` has a slot for each of `variables`. */
function compileIndexed(predicate: Node, scope: Scope, variables: Variable[], names: ItemNames): Lookup {
  const plan = planLookup(predicate, names);
  if (plan.length === 0) return () => undefined;
  const terms = plan.map(({ key, wanted }) => ({
    key: scope.compile(key),
    wanted: wanted && scope.compile(wanted),
  }));
  const slotOf = (name: unknown) => scope.names.indexOf(name as string);
  const itemSlot = slotOf(names.item);
  const positionSlot = slotOf(names.position);
  const givenSlots = plan
    .flatMap(({ key }) => variablesIn(key).map(slotOf))
    .filter((slot) => slot !== itemSlot && slot !== positionSlot);
  const isContextGiven = names.item && plan.some(({ key }) => readsContext(key));
  if (isContextGiven) givenSlots.push(variables.length);
  const callees = nodesOf(predicate).flatMap((node) =>
    node.type === 'function' ? [node.procedure.value as string] : [],
  );

  const find = (known: Known, items: unknown[], frame: Frame, context: unknown) => {
    const keyOf = (item: unknown, position: number) => {
      frame.run.spend(1);
      if (itemSlot >= 0) frame.slots[itemSlot] = item;
      if (positionSlot >= 0) frame.slots[positionSlot] = position;
      let key: unknown;
      for (const term of terms) {
        const value = now(term.key(names.item ? context : item, frame));
        if (term.wanted) key = keyFor(value, key, frame);
        else if (!isTruthy(value)) return NO_KEY;
      }
      return key;
    };
    let key: unknown;
    for (const { wanted } of terms) if (wanted) key = keyFor(now(wanted(context, frame)), key, frame);
    known.index ??= new ListIndex(items, keyOf);
    return known.index.holdsFor(items, keyOf) ? known.index.find(key) : undefined;
  };

  const lookup: Lookup = (items, outer, context) => {
    const slots = variables.map((variable) => readVariable(variable, outer));
    for (const name of callees) {
      const callee = slots[slotOf(name)];
      if (callee !== builtIn(name) && callee !== conditionNot()) return undefined;
    }
    if (isContextGiven) slots.push(context);
    const lists = outer.run.notesOf<Known>(lookup);
    const known = lists.get(items);
    if (!known || givenSlots.some((slot) => !Object.is(slots[slot], known.slots[slot]))) {
      lists.set(items, { scans: 1, slots });
      return undefined;
    }
    if (known.scans++ < SCANS_BEFORE_INDEX) return undefined;
    try {
      const found = find(known, items, innerFrame(outer, slots), context);
      if (found) return found;
    } catch {
      // An operand failed or has to wait. The scan does so too, if and when jsonata would.
    }
    lists.delete(items);
    return undefined;
  };
  return lookup;
}

/** `$filter(list, function($item) { ... })`: leaves out of the list what cannot pass. */
export function compileNarrowing(callback: Node | undefined, scope: Scope) {
  if (callback?.type !== 'lambda' || !isBare(callback)) return undefined;
  if (callback.arguments.length !== 1 || callback.signature) return undefined;
  const lookup = compileLookup(callback.body, scope, { item: callback.arguments[0]?.value });
  return (
    lookup &&
    ((list: unknown, frame: Frame, context: unknown) =>
      (Array.isArray(list) && lookup(list, frame, context)?.map((position) => list[position])) || list)
  );
}
