const UNITS: [number, string][] = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
];

export const timeText = (time: number | undefined) => (time ? new Date(time).toLocaleString() : '–');

/** Today's times need no date. */
export function shortTimeText(time: number): string {
  const date = new Date(time);
  return date.toDateString() === new Date().toDateString() ? date.toLocaleTimeString() : timeText(time);
}

/** In the largest unit that needs no rounding, and as a workflow would write it. */
export function exactDurationText(milliseconds: number): string {
  const [size, unit] = UNITS.find(([length]) => milliseconds % length === 0) ?? [1, 'ms'];
  return `${milliseconds / size}${unit === 'min' ? 'm' : unit}`;
}

export function durationText(milliseconds: number): string {
  const [size, unit] = UNITS.find(([length]) => milliseconds >= length) ?? [1, 'ms'];
  return `${Number((milliseconds / size).toFixed(1))} ${unit}`;
}

export const countText = (count: number, noun: string) =>
  `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
