/*
 * An index holds only while the data stays as it is. Nothing tells when data changes, so this counts the
 * moments at which it could have: a binding ran, a transform wrote, or an evaluation waited.
 */

let version = 0;
let isWatching = false;

export function dataMayHaveChanged(): void {
  version++;
}

function endWatch(): void {
  isWatching = false;
  version++;
}

/** A number that stays the same only for as long as no data can have changed. */
export function dataVersion(): number {
  // Whatever an evaluation waits for, this microtask runs before it goes on.
  if (!isWatching) queueMicrotask(endWatch);
  isWatching = true;
  return version;
}
