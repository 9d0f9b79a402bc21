import { type IDBPDatabase, openDB } from 'idb';
import type { OAuthStorage } from './types.js';

const STORE = 'credentials';

async function inDatabase<Result>(work: (database: IDBPDatabase) => Promise<Result>): Promise<Result> {
  const database = await openDB('wakeflow-mcp', 1, { upgrade: (made) => void made.createObjectStore(STORE) });
  return work(database).finally(() => database.close());
}

/** A refresh token that was replaced is the only one that still works, so it is flushed. */
const write = (
  change: (store: { put(value: string, key: string): unknown; delete(key: string): unknown }) => unknown,
) =>
  inDatabase(async (database) => {
    const { store, done } = database.transaction(STORE, 'readwrite', { durability: 'strict' });
    await Promise.all([change(store), done]);
  });

/** Apart from the history, so that no export holds it. Content scripts could read `chrome.storage.local`. */
const lasting: OAuthStorage = {
  get: (key) => inDatabase((database) => database.get(STORE, key)),
  set: (key, value) => write((store) => store.put(value, key)),
  delete: (key) => write((store) => store.delete(key)),
};

function sessionStorage(): OAuthStorage | undefined {
  const area = globalThis.chrome?.storage?.session;
  return (
    area && {
      get: async (key) => (await area.get(key))[key] as string | undefined,
      set: (key, value) => area.set({ [key]: value }),
      delete: (key) => area.remove(key),
    }
  );
}

/** JSON values under keys of several parts. */
function shelfOn(storage: OAuthStorage) {
  const nameOf = (key: string[]) => `wakeflow-mcp ${key.join(' ')}`;
  return {
    async get<Value>(...key: string[]): Promise<Value | undefined> {
      const text = await storage.get(nameOf(key));
      return text ? JSON.parse(text) : undefined;
    },
    /** `undefined` deletes. */
    async put(value: unknown, ...key: string[]): Promise<void> {
      await (value === undefined
        ? storage.delete(nameOf(key))
        : storage.set(nameOf(key), JSON.stringify(value)));
    },
  };
}

export type Shelves = Record<'access' | 'pending' | 'lasting', ReturnType<typeof shelfOn>>;

/** Without session storage an access token stays in memory, but a sign-in under way has to outlive the worker. */
export function shelvesOn(given: OAuthStorage | undefined): Shelves {
  const session = given ?? sessionStorage();
  return {
    access: shelfOn(session ?? new Map<string, string>()),
    pending: shelfOn(session ?? lasting),
    lasting: shelfOn(given ?? lasting),
  };
}
