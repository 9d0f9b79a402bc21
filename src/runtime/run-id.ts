let lastTime = 0;
let counter = 0;

/** A version 7 UUID. Ids sort in the order of their making, also within one millisecond. */
export function newRunId(): string {
  const now = Date.now();
  if (now > lastTime) [lastTime, counter] = [now, 0];
  else if (++counter > 0xfff) [lastTime, counter] = [lastTime + 1, 0];
  const time = lastTime.toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${counter.toString(16).padStart(3, '0')}${crypto.randomUUID().slice(18)}`;
}
