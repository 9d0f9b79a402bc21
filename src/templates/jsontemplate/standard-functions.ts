import { readMember, toKey } from './members.js';

/** Methods such as `.sum()` that any value has, unless it has a method of that name itself. */
type Standard = (receiver: unknown, argument: unknown) => unknown;

const total = (numbers: number[]) => numbers.reduce((sum, number) => sum + number, 0);
const mean = (numbers: number[]) => total(numbers) / numbers.length;

const OF_ARRAYS: Record<string, (numbers: number[], argument: number) => unknown> = {
  sum: total,
  avg: mean,
  max: (numbers) => numbers.reduce((most, number) => Math.max(most, number), -Infinity),
  min: (numbers) => numbers.reduce((least, number) => Math.min(least, number), Infinity),
  stddev(numbers) {
    const centre = mean(numbers);
    return Math.sqrt(mean(numbers.map((number) => (number - centre) ** 2)));
  },
  first: (items) => items[0],
  last: (items) => items.at(-1),
  index: (items, position) => readMember(items, toKey(position < 0 ? items.length + position : position)),
};

function length(receiver: unknown): number {
  if (!Array.isArray(receiver) && typeof receiver !== 'string')
    throw new Error('Expected an array or string');
  return receiver.length;
}

export function standardFunction(name: string): Standard | undefined {
  if (name === 'keys') return (receiver) => Object.keys(receiver as object);
  if (name === 'length') return length;
  if (!Object.hasOwn(OF_ARRAYS, name)) return undefined;
  return (receiver, argument) => {
    if (!Array.isArray(receiver)) throw new Error('Expected an array');
    return OF_ARRAYS[name]?.(receiver, argument as number);
  };
}
