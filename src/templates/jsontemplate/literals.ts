import { type Dictionary, setField } from '../../values/dictionary.js';
import { entry, type Fill, MOST_CHAINED, writer } from '../sites.js';
import type { Node, NodeOf, Property } from './ast.js';
import { type Code, plain, type Run } from './code.js';
import type { Frame } from './frame.js';
import { Interrupt, withValue } from './interrupts.js';
import type { Scope } from './scope.js';

export function compileLiteral({ value, tokenType }: NodeOf<'literal'>): Code {
  if (tokenType === 'regexp') {
    const source = String(value);
    const end = source.lastIndexOf('/');
    const pattern = new RegExp(source.slice(1, end), source.slice(end + 1));
    // A regular expression has state, so each evaluation gets its own.
    return plain(() => new RegExp(pattern));
  }
  const constant = tokenType === 'int' ? Number(value) : value;
  return plain(() => constant);
}

/** As in the original the parts are joined with `+`, so `${1}${2}` is 3. */
export function compileInterpolation(parts: Node[], scope: Scope): Code {
  const operands = parts.map((part) => scope.expression(part));
  return scope.combine(operands, ([first = () => '', ...rest]) => (context, frame) => {
    let text = first(context, frame) as string;
    for (const part of rest) text += part(context, frame) as string;
    return frame.run.checkText(text);
  });
}

/** The items of an array, or the arguments of a call. */
export function compileList(elements: Node[], scope: Scope): Code {
  const spreads = elements.map((element) => element.type === 'spread_expr');
  const operands = elements.map((element) => scope.expression(element));
  return scope.combine(operands, (runs) => {
    const [first, second] = runs as [Run, Run];
    const hasSpread = spreads.includes(true);
    if (!hasSpread) {
      if (runs.length === 0) return () => [];
      if (runs.length === 1) return (context, frame) => [first(context, frame)];
      if (runs.length === 2) return (context, frame) => [first(context, frame), second(context, frame)];
    }
    const entries = runs.map(entry);
    return (context, frame) => {
      const values = evaluateAll(entries, context, frame);
      if (!hasSpread) return values;
      const list: unknown[] = [];
      for (let index = 0; index < values.length; index++) {
        if (spreads[index]) spreadInto(list, values[index], frame);
        else list.push(values[index]);
      }
      return list;
    };
  });
}

/** As in the original, nothing is spread before every operand has been evaluated. */
function evaluateAll(runs: Run[], context: unknown, frame: Frame): unknown[] {
  const values: unknown[] = [];
  for (let index = 0; index < runs.length; index++) values.push((runs[index] as Run)(context, frame));
  return values;
}

function spreadInto(list: unknown[], items: unknown, { run }: Frame): void {
  if (!(Symbol.iterator in Object(items)))
    throw new TypeError(`Cannot spread ${typeof items}: it is not iterable`);
  for (const item of items as Iterable<unknown>) run.checkLength(list.push(item));
  run.spend(list.length >> 3);
}

/** With more fields an object has to grow, and copying one that has all its keys is faster. */
const ROOM_IN_EMPTY_OBJECT = 4;

function compileFixedObject(keys: string[], values: Run[]): Run {
  let blank: Dictionary | undefined;
  const create = (): Dictionary => {
    if (keys.length <= ROOM_IN_EMPTY_OBJECT) return {};
    blank ??= Object.fromEntries(keys.map((key) => [key, undefined]));
    return Object.assign({}, blank);
  };
  if (!writer.isOnOffer() || keys.length > MOST_CHAINED) {
    return (context, frame) => {
      const object = create();
      for (let index = 0; index < keys.length; index++)
        object[keys[index] as string] = (values[index] as Run)(context, frame);
      return object;
    };
  }
  const fill = values.reduceRight<Fill<Frame>>(
    (next, evaluate, index) => {
      const write = writer(keys[index] as string, next);
      return (object, context, frame) => write(object, evaluate(context, frame), context, frame);
    },
    (object) => object,
  );
  return (context, frame) => fill(create(), context, frame);
}

export function compileObject(properties: Property[], scope: Scope): Code {
  // Two operands for each property. A key of `undefined` stands for a spread.
  const spreads = properties.map(({ key, contextVar }) => key === undefined || contextVar !== undefined);
  const operands = properties.flatMap((property) => {
    const { key, value, contextVar } = property;
    if (contextVar) return [plain(() => undefined), compileEntryMapping(property, contextVar, scope)];
    return [typeof key === 'object' ? scope.expression(key) : plain(() => key), scope.expression(value)];
  });
  const keys = properties.map(({ key }) => key);
  const hasFixedKeys = keys.every((key) => typeof key === 'string' && key !== '__proto__');
  return scope.combine(operands, (runs) => {
    const values = runs.filter((_run, index) => index % 2 === 1);
    if (hasFixedKeys) return compileFixedObject(keys as string[], values);
    const entries = runs.map(entry);
    return (context, frame) => {
      const results = evaluateAll(entries, context, frame);
      const object: Dictionary = {};
      for (let index = 0; index < values.length; index++) {
        const key = results[index * 2];
        const value = results[index * 2 + 1];
        if (spreads[index]) copyFields(object, value, frame);
        else setField(object, String(key), value);
      }
      return object;
    };
  });
}

function copyFields(target: Dictionary, source: unknown, frame: Frame): void {
  if (source === undefined || source === null) return;
  if (typeof source === 'string') frame.run.checkLength(source.length);
  const keys = Object.keys(source);
  frame.run.spend(keys.length);
  for (const key of keys) setField(target, key, (source as Dictionary)[key]);
}

/** `@entry [key]: value`, which makes a property for each entry of the context. */
function compileEntryMapping({ key, value }: Property, name: string, outer: Scope): Code {
  const scope = outer.block([key as Node, value], [name]);
  const slot = scope.find(name)?.index as number;
  const { run: makePair, interrupts } = compileList([key as Node, value], scope);
  const run: Run = (context, outerFrame) => {
    const entries = Object.entries(context as object);
    const mapped: Dictionary = {};
    const add = (pair: unknown) => setField(mapped, String((pair as unknown[])[0]), (pair as unknown[])[1]);
    const mapFrom = (from: number): unknown => {
      for (let index = from; index < entries.length; index++) {
        const frame = scope.enter(outerFrame);
        const entry = entries[index] as [string, unknown];
        frame.run.spend(1);
        frame.slots[slot] = { key: entry[0], value: entry[1] };
        const pair = makePair(context, frame);
        if (pair instanceof Interrupt) {
          return withValue(pair, (settled) => {
            add(settled);
            return mapFrom(index + 1);
          });
        }
        add(pair);
      }
      return mapped;
    };
    return mapFrom(0);
  };
  return { run, interrupts };
}
