import { openDB } from 'idb';
import { onTestFinished, vi } from 'vitest';
import { createRuntime } from '../../src/index.ts';
import { Engine } from './engine.js';
import { eventually } from './eventually.js';

export const newDatabase = () => `test-${crypto.randomUUID()}`;

/** A runtime on a database of its own. */
export const newRuntime = (options) => createRuntime({ database: newDatabase(), ...options });

/** The native result of an IndexedDB request. */
export function settled(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** Counts the calls of a method until the test ends. */
export function spy(object, method, ...access) {
  const watcher = vi.spyOn(object, method, ...access);
  onTestFinished(() => watcher.mockRestore());
  return watcher;
}

/** Registers a workflow under a new path. */
export function register(workflow, bindings) {
  const folder = crypto.randomUUID();
  Engine.registerWorkflow(`${folder}/main.yaml`, workflow);
  if (bindings) Engine.registerModule(`${folder}/bindings`, bindings);
  return `${folder}/main.yaml`;
}

/** The run, once `isReached` holds for it or it has that status. */
export function reaches(runtime, id, isReached) {
  const look = async () => {
    const run = await runtime.get(id);
    if (typeof isReached === 'string' ? run.status === isReached : isReached(run)) return run;
    throw new Error(`The run is ${run.status}: ${JSON.stringify(run)}`);
  };
  return eventually(look);
}

export const delay = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** All that a database holds, by store. */
export async function rawRecords(name) {
  const database = await openDB(name);
  const names = [...database.objectStoreNames];
  const records = await Promise.all(names.map((store) => database.getAll(store)));
  database.close();
  return Object.fromEntries(names.map((store, index) => [store, records[index]]));
}

export const refusal = (code) => ({ code });
export const hang = () => new Promise(() => {});

export function clockAhead(milliseconds) {
  const { now } = Date;
  spy(Date, 'now').mockImplementation(() => now() + milliseconds);
}
