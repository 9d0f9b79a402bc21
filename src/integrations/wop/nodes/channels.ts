import { isRecord } from '../../../values/dictionary.js';
import { mismatchOf } from '../../core/checks.js';
import type { Channel } from '../definition/types.js';
import { invalidValue, own } from './state.js';

interface Reducer {
  /** What it takes, where that is not any value. */
  takes?: [description: string, fits: (value: unknown) => boolean];
  reduce(before: unknown, value: unknown, rules: Channel, now: number): unknown;
}

/** With a `ttlMs`, an entry is `{ value, _ts }`. */
function addToList(replaces: (earlier: unknown, value: unknown) => boolean): Reducer['reduce'] {
  return (before, value, { ttlMs, maxSize = Infinity }, now) => {
    const stays = (entry: unknown) => {
      const time = own(entry, '_ts');
      if (typeof time !== 'number') return !replaces(entry, value);
      return now - time <= (ttlMs ?? Infinity) && !replaces(own(entry, 'value'), value);
    };
    const kept = Array.isArray(before) ? before.filter(stays) : [];
    return [...kept, ttlMs ? { value, _ts: now } : value].slice(-maxSize);
  };
}

const append = { reduce: addToList(() => false) };

export const REDUCERS: Record<string, Reducer> = {
  replace: { reduce: (_before, value) => value },
  append,
  feedback: append,
  votes: {
    takes: ['an object with a userId', (value) => own(value, 'userId') !== undefined],
    reduce: addToList((earlier, value) => own(earlier, 'userId') === own(value, 'userId')),
  },
  merge: {
    takes: ['an object', isRecord],
    reduce: (before, value) => ({ ...(isRecord(before) && before), ...(value as object) }),
  },
  counter: {
    takes: ['a number', Number.isFinite],
    reduce: (before, value) => (typeof before === 'number' ? before : 0) + (value as number),
  },
};

/** What a channel holds after a write. */
export function afterWrite(
  name: string,
  rules: Channel,
  before: unknown,
  value: unknown,
  now: number,
): unknown {
  const { takes, reduce } = REDUCERS[rules.reducer] as Reducer;
  const fault =
    takes && !takes[1](value) ? `It takes ${takes[0]}.` : rules.schema && mismatchOf(rules.schema, value);
  if (fault) throw invalidValue(`The value does not fit the channel "${name}". ${fault}`);
  return reduce(before, value, rules, now);
}
