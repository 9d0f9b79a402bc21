import { type DBSchema, deleteDB, type IDBPDatabase, type OpenDBCallbacks, openDB } from 'idb';

/**
 * Opens a database, and makes it anew if it has this version but no stores. A page leaves it so by opening it before
 * its owner has, and no upgrade would ever follow.
 */
export async function openWithStores<Schema extends DBSchema>(
  name: string,
  version: number,
  callbacks: OpenDBCallbacks<Schema>,
): Promise<IDBPDatabase<Schema>> {
  const open = () => openDB(name, version, callbacks);
  const openUnlessEmpty = async () => {
    const database = await open();
    if (database.objectStoreNames.length > 0) return database;
    database.close();
    return undefined;
  };
  const replace = () => deleteDB(name).then(open);
  // It looks again under a lock, so as not to delete the database that another has just made.
  return (
    (await openUnlessEmpty()) ??
    navigator.locks.request(`wakeflow-opening/${name}`, async () => (await openUnlessEmpty()) ?? replace())
  );
}
