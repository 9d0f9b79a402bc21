import type { Platform } from '../../platform/platform.js';

/** The time and the counter in the last id. Each platform has a clock of its own. */
const latest = new WeakMap<Platform, { time: number; counter: number }>();

/** Sorts before the ids that are made at that time or later, and after all others. */
export function firstIdAt(time: number): string {
  const digits = Math.max(Math.floor(time), 0).toString(16).padStart(12, '0');
  return `${digits.slice(0, 8)}-${digits.slice(8)}`;
}

/** A version 7 UUID. Ids sort in the order of their making, also within one millisecond. */
export function newRunId(platform: Platform): string {
  const now = platform.now();
  let { time, counter } = latest.get(platform) ?? { time: 0, counter: 0 };
  if (now > time) [time, counter] = [now, 0];
  else if (++counter > 0xfff) [time, counter] = [time + 1, 0];
  latest.set(platform, { time, counter });
  return `${firstIdAt(time)}-7${counter.toString(16).padStart(3, '0')}${platform.randomUUID().slice(18)}`;
}
