import { onTestFinished, vi } from 'vitest';
import { createRuntime } from '../../src/index.ts';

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
export function spy(object, method) {
  const watcher = vi.spyOn(object, method);
  onTestFinished(() => watcher.mockRestore());
  return watcher;
}
