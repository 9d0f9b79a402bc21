import { after } from '../eventual.js';
import { type Dictionary, setField } from '../values.js';
import { type Grouping, isBare, type Node } from './ast.js';
import { fail } from './failure.js';
import type { Evaluate, Frame } from './frame.js';
import { chain, collect, together } from './iterate.js';
import type { Scope } from './scope.js';
import { CONSTRUCTED, mark, pushAll } from './sequence.js';

export function compileArray(members: Node[], isPathEnd: boolean, scope: Scope): Evaluate {
  const evaluators = members.map((member) => scope.compile(member));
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
  const present = items.filter((item) => item !== undefined);
  if (present.length < 2) return present[0];
  if (!present.some(Array.isArray)) return present;
  const merged: unknown[] = [];
  for (const item of present) {
    if (Array.isArray(item)) pushAll(merged, item, frame);
    else merged.push(item);
  }
  return merged;
}

function buildObject(keys: string[], values: unknown[]): Dictionary {
  const object: Dictionary = {};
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
    (key, index) => key !== undefined && !isReserved(key) && keys.indexOf(key) === index,
  );
  if (!hasFixedKeys) {
    const group = compileGrouping<unknown>(
      grouping,
      scope,
      (key) => key,
      (value, items, frame) => value(mergeItems(items, frame), frame),
    );
    return (input, frame) =>
      group(Array.isArray(input) ? (input.length ? input : [undefined]) : [input], frame);
  }
  const values = grouping.lhs.map(([, value]) => scope.compile(value));
  const build = (results: unknown[]) => buildObject(keys as string[], results);
  return (input, frame) => {
    const context = Array.isArray(input) ? mergeItems(input, frame) : input;
    return chain(together(values, context, frame), frame, build);
  };
}

/** Groups items, which may be tuples, by computed keys. */
export function compileGrouping<T>(
  { lhs, position }: Grouping,
  scope: Scope,
  adaptKey: (key: Evaluate) => (item: T, frame: Frame) => unknown,
  evaluateValue: (value: Evaluate, items: T[], frame: Frame) => unknown,
): (items: T[], frame: Frame) => unknown {
  const pairs = lhs.map(([key, value]) => ({
    key: adaptKey(scope.compile(key)),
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
