const UNITS: [number, string][] = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
];

export const timeText = (time: number | undefined) => (time ? new Date(time).toLocaleString() : '–');

export function durationText(milliseconds: number): string {
  const [size, unit] = UNITS.find(([length]) => milliseconds >= length) ?? [1, 'ms'];
  return `${Number((milliseconds / size).toFixed(1))} ${unit}`;
}

export const countText = (count: number, noun: string) =>
  `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;

/** JSON, with the values that it has no form for as lists or text. */
export function jsonText(value: unknown, indent = 0): string {
  const plain = (_key: string, member: unknown) => {
    if (member instanceof Map || member instanceof Set) return [...member];
    return typeof member === 'bigint' || member instanceof RegExp ? String(member) : member;
  };
  return JSON.stringify(value, plain, indent) ?? '';
}
