let lastTime = 0;
let counter = 0;

/** Sorts before the ids that are made at that time or later, and after all others. */
export function firstIdAt(time: number): string {
  const digits = Math.max(Math.floor(time), 0).toString(16).padStart(12, '0');
  return `${digits.slice(0, 8)}-${digits.slice(8)}`;
}

/** A version 7 UUID. Ids sort in the order of their making, also within one millisecond. */
export function newRunId(): string {
  const now = Date.now();
  if (now > lastTime) [lastTime, counter] = [now, 0];
  else if (++counter > 0xfff) [lastTime, counter] = [lastTime + 1, 0];
  return `${firstIdAt(lastTime)}-7${counter.toString(16).padStart(3, '0')}${crypto.randomUUID().slice(18)}`;
}
