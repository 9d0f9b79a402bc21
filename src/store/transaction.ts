// IndexedDB with promises. The package idb cannot serve: it knows requests and stores by the browser's global classes.
import type { Platform } from '../platform/platform.js';
import type { KeyRange } from './key-ranges.js';
import type { Schema, StoreName } from './schema.js';

export function answerOf<Result>(request: IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** Chrome reads a file whose bytes were overwritten, as by a power cut, as `null` and without an error. No record is `null`. */
function expectDecoded<Found>(found: Found): Found {
  if (found === null || (Array.isArray(found) && found.includes(null)))
    throw new DOMException('A stored value cannot be decoded', 'NotReadableError');
  return found;
}

/** Moving it gives the next position, or `null` at the end. Read `value` before that. */
export interface Cursor<Key, Value> {
  key: Key;
  value(): Value;
  continue(key?: IDBValidKey): Promise<Cursor<Key, Value> | null>;
  advance(count: number): Promise<Cursor<Key, Value> | null>;
}

async function positionOf<Key, Value>(request: IDBRequest): Promise<Cursor<Key, Value> | null> {
  const cursor: IDBCursorWithValue | null = await answerOf(request);
  const next = (_moved: unknown) => positionOf<Key, Value>(request);
  return (
    cursor && {
      key: cursor.key as Key,
      value: () => expectDecoded(cursor.value),
      continue: (key) => next(cursor.continue(key)),
      advance: (count) => next(cursor.advance(count)),
    }
  );
}

/** A store or an index, to read from. `Key` is what it is searched by, and `Id` the key of its records. */
export class Source<Key, Id, Value, Raw extends IDBObjectStore | IDBIndex = IDBObjectStore | IDBIndex> {
  constructor(
    readonly raw: Raw,
    protected readonly platform: Platform,
  ) {}

  get(query: Key | KeyRange): Promise<Value | undefined> {
    return answerOf(this.raw.get(this.toNative(query))).then(expectDecoded);
  }

  getKey(query: Key | KeyRange): Promise<Id | undefined> {
    return answerOf(this.raw.getKey(this.toNative(query))) as Promise<Id | undefined>;
  }

  getAll(query?: Key | KeyRange, count?: number): Promise<Value[]> {
    return answerOf(this.raw.getAll(this.toNative(query), count)).then(expectDecoded);
  }

  getAllKeys(query?: Key | KeyRange, count?: number): Promise<Id[]> {
    return answerOf(this.raw.getAllKeys(this.toNative(query), count)) as Promise<Id[]>;
  }

  count(query?: Key | KeyRange): Promise<number> {
    return answerOf(this.raw.count(this.toNative(query)));
  }

  openCursor(range?: KeyRange, direction?: 'prev'): Promise<Cursor<Key, Value> | null> {
    return positionOf(this.raw.openCursor(this.toNative(range), direction));
  }

  openKeyCursor(range?: KeyRange, direction?: 'prev'): Promise<Cursor<Key, undefined> | null> {
    return positionOf(this.raw.openKeyCursor(this.toNative(range), direction));
  }

  protected toNative(query: unknown): IDBValidKey | ReturnType<KeyRange> {
    return typeof query === 'function' ? query(this.platform.IDBKeyRange) : (query as IDBValidKey);
  }
}

class Store<Id, Value, Indexes> extends Source<Id, Id, Value, IDBObjectStore> {
  index<Name extends keyof Indexes & string>(name: Name): Source<Indexes[Name], Id, Value> {
    return new Source(this.raw.index(name), this.platform);
  }

  add(value: Value): Promise<unknown> {
    return answerOf(this.raw.add(value));
  }

  put(value: Value): Promise<unknown> {
    return answerOf(this.raw.put(value));
  }

  delete(query: Id | KeyRange): Promise<unknown> {
    return answerOf(this.raw.delete(this.toNative(query)));
  }
}

type StoreOf<Name extends StoreName> = Store<
  Schema[Name]['key'],
  Schema[Name]['value'],
  Schema[Name]['indexes']
>;

/** A transaction over all stores. It ends by itself once its work awaits anything but a request. */
export interface Writing {
  platform: Platform;
  objectStore<Name extends StoreName>(name: Name): StoreOf<Name>;
}

export type ReadOnlyStore<Name extends StoreName> = Omit<StoreOf<Name>, 'add' | 'put' | 'delete'>;

export interface Reading {
  platform: Platform;
  objectStore<Name extends StoreName>(name: Name): ReadOnlyStore<Name>;
}

export type Transaction<Mode extends 'readonly' | 'readwrite'> = Mode extends 'readwrite' ? Writing : Reading;

export function withPromises(raw: IDBTransaction, platform: Platform): Writing {
  return { platform, objectStore: (name) => new Store(raw.objectStore(name), platform) };
}

/** Resolves once the transaction has committed. */
export function commitOf(raw: IDBTransaction): Promise<void> {
  return new Promise((resolve, reject) => {
    raw.oncomplete = () => resolve();
    raw.onabort = () => reject(raw.error ?? new DOMException('The transaction was aborted', 'AbortError'));
  });
}
