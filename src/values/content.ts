import { type Dictionary, setField } from './dictionary.js';

/** What can be stored. `bare` has no prototype, `view` is a typed array or `DataView`, `text` a long string. */
export const KINDS = [
  'object',
  'bare',
  'array',
  'map',
  'set',
  'date',
  'regexp',
  'error',
  'view',
  'buffer',
  'blob',
  'text',
] as const;
export type Kind = (typeof KINDS)[number];

/**
 * A value's members as one flat sequence of slots: `{ a: 1, b: x }` is `['a', 1, 'b', x]`, an array is its items, and a
 * buffer its bytes. It is shallow, so `x` is the object itself. One copy and one diff then serve every kind.
 */
export type Content = unknown[] | Uint8Array | string | Blob;

/** Slots that are not members. Their descriptions are stored, and must not change. */
export const MARKS = {
  hole: Symbol('hole'),
  /** What follows are the keys and values of own properties, as of an array that also has a `total`. */
  fields: Symbol('fields'),
  /** Something that was there, but could not be stored. */
  lost: Symbol('lost'),
  /** One of these three is the last slot after `Object.freeze`, `seal` or `preventExtensions`. */
  frozen: Symbol('frozen'),
  sealed: Symbol('sealed'),
  closed: Symbol('closed'),
};

const ALL_MARKS = new Set<unknown>(Object.values(MARKS));
const INTEGRITY_LEVELS = new Map<unknown, (value: object) => unknown>([
  [MARKS.frozen, Object.freeze],
  [MARKS.sealed, Object.seal],
  [MARKS.closed, Object.preventExtensions],
]);

export const isMark = (slot: unknown): slot is symbol => typeof slot === 'symbol' && ALL_MARKS.has(slot);
export const isKeyed = (kind: Kind) => kind === 'object' || kind === 'bare' || kind === 'map';

const NATIVES = [Array, Map, Set, Date, RegExp];
const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, Error];
const NON_ENUMERABLE_ERROR_FIELDS = ['name', 'message', 'stack', 'cause', 'errors', 'code'];
const VIEW_NAME = /^((Big)?(Int|Uint|Float)\d+(Clamped)?Array|DataView)$/;

/**
 * An error's first slot is its label: the name of its built-in class, then any names of classes that extend that. An error
 * keeps such names even where they mean nothing, as while it is copied into a fork, so that they are stored again.
 */
export const errorLabels = new WeakMap<object, string>();
export const LABEL_SEPARATOR = '\n';

const errorClassOf = (error: object) => ERRORS.find((type) => error instanceof type) ?? Error;
const viewClass = (name: unknown) => (globalThis as Dictionary)[VIEW_NAME.exec(String(name))?.[0] ?? ''];

/** An instance of a user's class counts as `object`. `undefined` for what cannot be stored, such as a `Promise`. */
export function kindOf(value: object): Kind | undefined {
  if (Array.isArray(value)) return 'array';
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return 'object';
  if (prototype === null) return 'bare';
  if (value instanceof Map) return 'map';
  if (value instanceof Set) return 'set';
  if (value instanceof Date) return 'date';
  if (value instanceof RegExp) return 'regexp';
  if (value instanceof Error) return 'error';
  if (value instanceof Blob) return 'blob';
  if (value instanceof ArrayBuffer) return 'buffer';
  if (ArrayBuffer.isView(value)) return 'view';
  const isInstance = Object.prototype.toString.call(value) === '[object Object]';
  return isInstance && !(value as Dictionary)._jsonata_function ? 'object' : undefined;
}

function hasOnlyPlainFields(value: object): boolean {
  for (const key of Reflect.ownKeys(value)) {
    const field = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    if (typeof key === 'symbol' || !field.enumerable || !('value' in field)) return false;
  }
  return true;
}

/** Whether `create` can rebuild the value from its content without loss. A class or a getter, say, would be lost. */
export function isExact(value: object, kind: Kind): boolean {
  const prototype = Object.getPrototypeOf(value);
  if (kind === 'object') return prototype === Object.prototype && hasOnlyPlainFields(value);
  if (kind === 'bare') return hasOnlyPlainFields(value);
  if (kind === 'error') return errorLabels.has(value) || prototype === errorClassOf(value).prototype;
  if (kind === 'view') return value.constructor === viewClass(Reflect.get(value, Symbol.toStringTag));
  if (kind === 'buffer') return !(value as ArrayBuffer).resizable;
  return kind === 'blob' || NATIVES.some((type) => type.prototype === prototype);
}

function addFields(slots: unknown[], value: object, keys: string[]): unknown[] {
  for (const key of keys) slots.push(key, (value as Dictionary)[key]);
  return slots;
}

function withExtraFields(slots: unknown[], value: object, keys = Object.keys(value)): unknown[] {
  if (keys.length > 0) slots.push(MARKS.fields);
  return addFields(slots, value, keys);
}

function itemsOf(list: unknown[]): unknown[] {
  const present = Object.values(list);
  const hasHoles = list.includes(undefined) && list.findIndex((_item, index) => !(index in list)) >= 0;
  if (present.length === list.length && !hasHoles) return present;
  const slots = Array.from(list, (item, index) => (index in list ? item : MARKS.hole));
  const count = slots.filter((slot) => slot !== MARKS.hole).length;
  return withExtraFields(slots, list, Object.keys(list).slice(count));
}

function slotsOf(value: object, kind: Kind): unknown[] {
  switch (kind) {
    case 'array':
      return itemsOf(value as unknown[]);
    case 'map': {
      const slots: unknown[] = [];
      for (const [key, member] of value as Map<unknown, unknown>) slots.push(key, member);
      return withExtraFields(slots, value);
    }
    case 'set':
      return withExtraFields([...(value as Set<unknown>)], value);
    case 'date':
      return withExtraFields([(value as Date).getTime()], value);
    case 'regexp': {
      const { source, flags, lastIndex } = value as RegExp;
      return withExtraFields([source, flags, lastIndex], value);
    }
    case 'error': {
      const shown = Object.keys(value);
      const label = errorLabels.get(value);
      // An error with a label was built from slots, so all that it owns is meant to be stored.
      const keys = label ? Object.getOwnPropertyNames(value) : NON_ENUMERABLE_ERROR_FIELDS;
      const hidden = keys.filter((key) => key in value && !shown.includes(key));
      return withExtraFields(addFields([label ?? errorClassOf(value).name], value, hidden), value, shown);
    }
    case 'view': {
      const { buffer, byteOffset, byteLength, length = byteLength } = value as Uint8Array;
      return [Reflect.get(value, Symbol.toStringTag), buffer, byteOffset, length];
    }
    default:
      return addFields([], value, Object.keys(value));
  }
}

/** The bytes of a buffer are not copied: see `withCopiedBytes`. */
export function contentOf(value: unknown, kind: Kind): Content {
  if (kind === 'text' || kind === 'blob') return value as string | Blob;
  // A buffer that was transferred is empty, and refuses a view.
  if (kind === 'buffer')
    return (value as ArrayBuffer).byteLength > 0 ? new Uint8Array(value as ArrayBuffer) : new Uint8Array();
  const slots = slotsOf(value as object, kind);
  if (!Object.isExtensible(value) && kind !== 'view')
    slots.push(Object.isFrozen(value) ? MARKS.frozen : Object.isSealed(value) ? MARKS.sealed : MARKS.closed);
  return slots;
}

/** For content that is kept: without the copy, later writes to the buffer would change it too. */
export const withCopiedBytes = (content: Content) =>
  content instanceof Uint8Array ? content.slice() : content;

export const membersOf = (content: Content) => (Array.isArray(content) ? content : []);

export const withoutIntegrityMark = (slots: unknown[]) =>
  INTEGRITY_LEVELS.has(slots.at(-1)) ? slots.slice(0, -1) : slots;

/** Calls `visit` with the slot index and the key of each member. The key of an item is its index. */
export function eachMember(kind: Kind, slots: unknown[], visit: (index: number, key: unknown) => void): void {
  let isInPairs = isKeyed(kind) || kind === 'error';
  for (let index = Number(kind === 'error'); index < slots.length; index++) {
    const slot = slots[index];
    if (isMark(slot)) isInPairs ||= slot === MARKS.fields;
    else if (isInPairs) visit(++index, slot);
    else visit(index, index);
  }
}

/** The key of the member in that slot. If the slot holds a key, it is that key. */
export function keyAt(kind: Kind, slots: unknown[], index: number): unknown {
  let found = slots[index];
  eachMember(kind, slots, (position, key) => {
    if (position === index) found = key;
  });
  return found;
}

function eachPair(slots: unknown[], from: number, to: number, take: (key: never, member: unknown) => void) {
  for (let index = from; index < to; index += 2) take(slots[index] as never, slots[index + 1]);
}

function fill(value: object, kind: Kind, all: unknown[]): void {
  const slots = withoutIntegrityMark(all);
  const fields = slots.indexOf(MARKS.fields);
  const end = fields < 0 ? slots.length : fields;
  const define = (enumerable: boolean) => (key: string, member: unknown) =>
    Object.defineProperty(value, key, { value: member, enumerable, writable: true, configurable: true });
  // An assignment could meet a setter of the error's class.
  const set =
    kind === 'error'
      ? define(true)
      : (key: string, member: unknown) => setField(value as Dictionary, key, member);
  if (kind === 'object' || kind === 'bare') eachPair(slots, 0, end, set);
  else if (kind === 'map')
    eachPair(slots, 0, end, (key, member) => (value as Map<never, unknown>).set(key, member));
  else if (kind === 'set')
    for (let index = 0; index < end; index++) (value as Set<unknown>).add(slots[index]);
  else if (kind === 'date') (value as Date).setTime(slots[0] as number);
  else if (kind === 'regexp') (value as RegExp).lastIndex = slots[2] as number;
  else if (kind === 'error') eachPair(slots, 1, end, define(false));
  else if (kind === 'array') {
    const list = value as unknown[];
    for (let index = 0; index < end; index++) if (slots[index] !== MARKS.hole) list[index] = slots[index];
    list.length = end;
  }
  eachPair(slots, end + 1, slots.length, set);
  INTEGRITY_LEVELS.get(all.at(-1))?.(value);
}

function createEmpty(kind: Kind, slots: unknown[]): object {
  if (kind === 'regexp') return new RegExp(slots[0] as string, slots[1] as string);
  if (kind === 'view') return Reflect.construct(viewClass(slots[0]) as typeof DataView, slots.slice(1));
  if (kind === 'map' || kind === 'set') return kind === 'map' ? new Map() : new Set();
  if (kind === 'date') return new Date(0);
  return kind === 'array' ? [] : kind === 'bare' ? Object.create(null) : {};
}

/** Without a `prototype`, the error is of its built-in class. */
export function createError(slots: unknown[], prototype?: object): object {
  const label = String(slots[0]);
  const [builtIn, ...names] = label.split(LABEL_SEPARATOR);
  const error = new (ERRORS.find(({ name }) => name === builtIn) ?? Error)();
  delete error.stack;
  if (names.length > 0) errorLabels.set(error, label);
  if (prototype) Object.setPrototypeOf(error, prototype);
  fill(error, 'error', slots);
  return error;
}

/** The inverse of `contentOf`. */
export function create(kind: Kind, content: Content): unknown {
  if (content instanceof Uint8Array) return content.slice().buffer;
  if (!Array.isArray(content)) return content;
  if (kind === 'error') return createError(content);
  const value = createEmpty(kind, content);
  fill(value, kind, content);
  return value;
}

/** Replaces a value's content in place. An object that is frozen, sealed or not extensible stays as it is. */
export function refill(value: object, kind: Kind, content: Content): void {
  if (content instanceof Uint8Array) new Uint8Array(value as ArrayBuffer).set(content);
  if (!Array.isArray(content) || kind === 'view' || !Object.isExtensible(value)) return;
  if (Array.isArray(value)) value.length = 0;
  if (value instanceof Map || value instanceof Set) value.clear();
  for (const key of Object.keys(value)) delete (value as Dictionary)[key];
  fill(value, kind, content);
}
