import { type Dictionary, setField } from '../../values/dictionary.js';
import { after } from '../eventual.js';
import { entry, type Fill, MOST_CHAINED, writer } from '../sites.js';
import { type Grouping, isBare, isLiteral, type Node } from './ast.js';
import { fail } from './failure.js';
import type { Evaluate, Frame } from './frame.js';
import { attempt, chain, collect, postpone, together, togetherRest } from './iterate.js';
import { compileOperand, type Operand, valueOfOperand } from './operand.js';
import { hasOwnSites } from './own-sites.js';
import type { Scope } from './scope.js';
import { CONSTRUCTED, holdsArray, mark, pushAll, withoutMissing } from './sequence.js';

export function compileArray(members: Node[], isPathEnd: boolean, scope: Scope): Evaluate {
  if (!isPathEnd && members.every(isLiteral)) {
    const literals = members.map(({ value }) => value);
    return () => literals.slice();
  }
  const evaluators = members.map((member) => entry(scope.compile(member)));
  const staysNested = members.map((member) => member.value === '[');
  const build = (values: unknown[], frame: Frame) => {
    const array: unknown[] = [];
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (Array.isArray(value) && !staysNested[index]) pushAll(array, value, frame);
      else if (value !== undefined) array.push(value);
    }
    return isPathEnd ? mark(array, CONSTRUCTED, frame) : array;
  };
  return (input, frame) => chain(together(evaluators, input, frame), frame, build);
}

/** The context of a group's value: its only item, or all of them in one flat array. */
export function mergeItems(items: unknown[], frame: Frame): unknown {
  if (items.length < 2) return items[0];
  const present = withoutMissing(items);
  if (present.length < 2) return present[0];
  if (!holdsArray(present)) return present === items ? items.slice() : present;
  const merged: unknown[] = [];
  for (const item of present) {
    if (Array.isArray(item)) pushAll(merged, item, frame);
    else merged.push(item);
  }
  return merged;
}

function buildObject(keys: string[], values: unknown[], object: Dictionary = {}): Dictionary {
  for (let index = 0; index < keys.length; index++) {
    const value = values[index];
    if (value !== undefined) setField(object, keys[index] as string, value);
  }
  return object;
}

const isReserved = (key: unknown) => key === '_jsonata_lambda' || key === '_jsonata_function';

/** `{...}`, on its own or after an expression. */
export function compileObject(grouping: Grouping, scope: Scope): Evaluate {
  const keys = grouping.lhs.map(([key]) => (key.type === 'string' && isBare(key) ? key.value : undefined));
  const hasFixedKeys = keys.every(
    (key, index) =>
      key !== undefined && key !== '__proto__' && !isReserved(key) && keys.indexOf(key) === index,
  );
  if (!hasFixedKeys || keys.length > MOST_CHAINED) {
    const group = compileGrouping<unknown>(
      grouping,
      scope,
      (key) => key,
      (value, items, frame) => value(mergeItems(items, frame), frame),
    );
    return (input, frame) =>
      group(Array.isArray(input) ? (input.length ? input : [undefined]) : [input], frame);
  }
  const values = grouping.lhs.map(([, value]) => compileOperand(value, scope));
  const fill = compileFill(keys as string[], values);
  return (input, frame) => fill({}, Array.isArray(input) ? mergeItems(input, frame) : input, frame);
}

/** `together` and `buildObject` in one. */
function compileFill(keys: string[], operands: Operand[]): Fill<Frame> {
  const values = operands.map(({ evaluate }) => evaluate);
  const fillLater = (
    object: Dictionary,
    index: number,
    value: unknown,
    waits: number,
    context: unknown,
    frame: Frame,
  ) =>
    togetherRest(values.slice(index), context, frame, [value], waits).then((rest) =>
      buildObject(keys.slice(index), rest, object),
    );
  if (!hasOwnSites()) {
    return (object, context, frame) => {
      for (let index = 0; index < keys.length; index++) {
        const { hostWaits } = frame.run;
        let value: unknown;
        try {
          value = valueOfOperand(operands[index] as Operand, context, frame);
        } catch (error) {
          value = postpone(error, frame);
        }
        if (value instanceof Promise) return fillLater(object, index, value, hostWaits, context, frame);
        if (value !== undefined) object[keys[index] as string] = value;
      }
      return object;
    };
  }
  return values.reduceRight<Fill<Frame>>(
    (next, evaluate, index) => {
      const write = writer(keys[index] as string, next);
      return (object, context, frame) => {
        const { hostWaits } = frame.run;
        const value = attempt(evaluate, context, frame);
        if (value instanceof Promise) return fillLater(object, index, value, hostWaits, context, frame);
        return value === undefined ? next(object, context, frame) : write(object, value, context, frame);
      };
    },
    (object) => object,
  );
}

/** Groups items, which may be tuples, by computed keys. */
export function compileGrouping<T>(
  { lhs, position }: Grouping,
  scope: Scope,
  adaptKey: (key: Evaluate) => (item: T, frame: Frame) => unknown,
  evaluateValue: (value: Evaluate, items: T[], frame: Frame) => unknown,
): (items: T[], frame: Frame) => unknown {
  const pairs = lhs.map(([key, value]) => ({
    key: entry(adaptKey(scope.compile(key))),
    value: scope.compile(value),
  }));
  type Pair = (typeof pairs)[number];

  return (items, frame) => {
    const groups = new Map<string, { pair: Pair; items: T[] }>();
    const file = (key: unknown, pair: Pair, item: T) => {
      if (key === undefined) return;
      if (typeof key !== 'string') fail('T1003', { position, value: key });
      const group = groups.get(key);
      if (!group && isReserved(key)) fail('D1013', { position, value: key });
      if (!group) groups.set(key, { pair, items: [item] });
      else if (group.pair === pair) group.items.push(item);
      else fail('D1009', { position, value: key });
    };
    const fileLater = (key: Promise<unknown>, item: T, index: number) =>
      key.then((settled) => {
        file(settled, pairs[index] as Pair, item);
        return fileFrom(item, index + 1);
      });
    const fileFrom = (item: T, first: number): Promise<void> | undefined => {
      for (let index = first; index < pairs.length; index++) {
        const pair = pairs[index] as Pair;
        const key = pair.key(item, frame);
        if (key instanceof Promise) return fileLater(key, item, index);
        file(key, pair, item);
      }
      return undefined;
    };
    return after(
      collect(items, (item) => fileFrom(item, 0), frame),
      () => {
        const members = Array.from(groups.values(), (group) => () => {
          frame.run.spend(1);
          return evaluateValue(group.pair.value, group.items, frame);
        });
        return after(together(members, undefined, frame), (values) =>
          buildObject([...groups.keys()], values),
        );
      },
    );
  };
}
