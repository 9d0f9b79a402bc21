import { openDB } from 'idb';
import { expect } from 'vitest';
import { createRuntime } from '../../src/index.ts';
import { MIGRATIONS, STORES } from '../../src/store/schema.js';
import { eventually } from './eventually.js';
import { newDatabase, reaches } from './runtime.js';

const watched = new Map();
const { transaction } = IDBDatabase.prototype;

IDBDatabase.prototype.transaction = function (stores, mode, options) {
  const line = watched.get(this.name);
  if (line && !line.isCut && mode === 'readwrite' && ++line.writes === line.cutAt) line.cut();
  if (line?.isCut) throw new Error('cut off');
  return transaction.call(this, stores, mode, options);
};

const open = (name) =>
  openDB(name, MIGRATIONS.length, {
    upgrade: (database, _from, _to, upgrade) => MIGRATIONS.map((migrate) => migrate(database, upgrade)),
  });

/**
 * A database whose runtime is cut off from it at the write `cutAt`, or by `cut()`: nothing more is stored,
 * and nothing is cleaned up. `remains()` gives what a new worker would find, in a database with free locks.
 */
export function cuttableDatabase(cutAt = Infinity) {
  const name = newDatabase();
  const { promise: whenCut, resolve } = Promise.withResolvers();
  const line = { name, cutAt, writes: 0, isCut: false, whenCut };
  line.cut = () => {
    line.isCut = true;
    resolve();
  };
  line.remains = async (into = newDatabase()) => {
    const source = await new Promise((opened) => {
      indexedDB.open(name).onsuccess = ({ target }) => opened(target.result);
    });
    const reading = transaction.call(source, STORES, 'readonly');
    const requests = STORES.map((store) => reading.objectStore(store).getAll());
    await new Promise((done) => reading.addEventListener('complete', done));
    const copy = await open(into);
    const writing = copy.transaction(STORES, 'readwrite');
    await Promise.all(
      STORES.flatMap((store, index) =>
        requests[index].result.map((row) => writing.objectStore(store).put(row)),
      ),
    );
    await writing.done;
    for (const database of [source, copy]) database.close();
    const events = requests[STORES.indexOf('chunks')].result.flatMap((chunk) => chunk.events);
    const [runs, snapshots] = ['runs', 'snapshots'].map((store) => requests[STORES.indexOf(store)].result);
    return { name: into, events, runs, snapshots };
  };
  watched.set(name, line);
  return line;
}

/** Starts a run, and cuts its runtime off once the run is as wanted. Gives the database that is left. */
export async function stoppedAt(isReached, path, input, options) {
  const line = cuttableDatabase();
  const runtime = createRuntime({ database: line.name, ...options });
  const { id } = await runtime.start(path, input);
  // Reading a long run whole, again and again, would hold it up.
  const hasStatus = async () =>
    expect((await runtime.list({ summary: true })).runs[0].status).toBe(isReached);
  await (typeof isReached === 'string' ? eventually(hasStatus) : reaches(runtime, id, isReached));
  line.cut();
  return { id, database: (await line.remains()).name };
}
