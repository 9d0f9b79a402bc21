import type { Platform } from '../platform/platform.js';
import { answerOf } from './transaction.js';

interface Callbacks {
  upgrade(database: IDBDatabase, oldVersion: number): void;
  /** Another connection wants to upgrade the database, or with `newVersion: null` to delete it, and waits for this one to close. */
  blocking(event: IDBVersionChangeEvent): void;
  /** The browser has closed the connection. */
  terminated(): void;
}

/**
 * Opens a database, and makes it anew if it has this version but no stores. A page leaves it so by opening it before
 * its owner has, and no upgrade would ever follow.
 */
export async function openWithStores(
  { indexedDB, locks }: Pick<Platform, 'indexedDB' | 'locks'>,
  name: string,
  version: number,
  { upgrade, blocking, terminated }: Callbacks,
): Promise<IDBDatabase> {
  const open = async () => {
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = ({ oldVersion }) => upgrade(request.result, oldVersion);
    return Object.assign(await answerOf(request), { onversionchange: blocking, onclose: terminated });
  };
  const openUnlessEmpty = async () => {
    const database = await open();
    if (database.objectStoreNames.length > 0) return database;
    database.close();
    return undefined;
  };
  const replace = () => answerOf(indexedDB.deleteDatabase(name)).then(open);
  // It looks again under a lock, so as not to delete the database that another has just made.
  return (
    (await openUnlessEmpty()) ??
    locks.request(`wakeflow-opening/${name}`, async () => (await openUnlessEmpty()) ?? replace())
  );
}
