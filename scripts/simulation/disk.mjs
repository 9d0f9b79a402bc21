import { IDBFactory, IDBObjectStore, IDBOpenDBRequest } from 'fake-indexeddb';

/** While storage is nearly full, a record of more than this many characters does not fit. */
const SMALL = 12_000;

const watchers = new WeakMap();

for (const method of ['add', 'put']) {
  const write = IDBObjectStore.prototype[method];
  IDBObjectStore.prototype[method] = function (value) {
    const request = write.call(this, value);
    watchers.get(this.transaction)?.(this.name, value, request);
    return request;
  };
}

/** The browser's IndexedDB, which outlives its workers. It can be full, and tells what is committed to it. */
export class Disk {
  /** `nearly`, `wholly`, or nothing while there is room. */
  full;
  requests = 0;
  /** Transactions and openings that have not ended. */
  busy = 0;
  onWriting = () => {};
  #factory = new IDBFactory();
  #onHeads;

  /** `onHeads` hears of the runs' main records that each transaction has stored, in the order of the commits. */
  constructor(onHeads) {
    this.#onHeads = onHeads;
  }

  /** One worker's `indexedDB`. After its `cut()` the transactions under way are lost, and nothing answers any more. */
  connect() {
    const connections = [];
    const open = new Set();
    let isCut = false;
    const adopt = (connection) => {
      const begin = connection.transaction.bind(connection);
      connection.transaction = (...args) => this.#watch(begin(...args), open);
      connections.push(connection);
      if (isCut) connection.close();
    };
    return {
      open: (...args) => {
        if (isCut) return new IDBOpenDBRequest();
        const request = this.#count(this.#factory.open(...args), 'success', 'error');
        request.addEventListener('success', () => adopt(request.result));
        return request;
      },
      deleteDatabase: (name) => this.#count(this.#factory.deleteDatabase(name), 'success', 'error'),
      cut() {
        isCut = true;
        for (const transaction of open) if (transaction._state === 'active') transaction.abort();
        for (const connection of connections) connection.close();
      },
    };
  }

  /** All records, by store. */
  async dump(name) {
    const answerOf = (request) =>
      new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await answerOf(this.#factory.open(name));
    const stores = [...database.objectStoreNames];
    const reading = database.transaction(stores);
    const lists = await Promise.all(stores.map((store) => answerOf(reading.objectStore(store).getAll())));
    database.close();
    return Object.fromEntries(stores.map((store, index) => [store, lists[index]]));
  }

  #count(work, ...endings) {
    let hasEnded = false;
    this.busy++;
    for (const ending of endings)
      work.addEventListener(ending, () => {
        if (!hasEnded) this.busy--;
        hasEnded = true;
      });
    return work;
  }

  #watch(transaction, open) {
    const heads = [];
    const request = transaction._execRequestAsync.bind(transaction);
    transaction._execRequestAsync = (work) => {
      this.requests++;
      return request(work);
    };
    watchers.set(transaction, (store, value, written) => {
      const fits = !this.full || (this.full === 'nearly' && JSON.stringify(value).length <= SMALL);
      written.addEventListener('success', () => {
        if (!fits) transaction._abort('QuotaExceededError');
        else if (store === 'runs') heads.push(value);
      });
    });
    open.add(transaction);
    transaction.addEventListener('abort', () => open.delete(transaction));
    transaction.addEventListener('complete', () => {
      open.delete(transaction);
      // A transaction can end after its database has been deleted.
      if (this.#factory._databases.get(transaction.db.name) === transaction.db._rawDatabase)
        this.#onHeads(heads);
      if (transaction.mode === 'readwrite') this.onWriting();
    });
    return this.#count(transaction, 'complete', 'abort');
  }
}
