import type { IfDeclared } from './types.js';

/** Milliseconds, or text like `250ms`, `30s`, `5m`, `2h` or `1d`. */
export type Duration = number | IfDeclared<`${number}${'ms' | 's' | 'm' | 'h' | 'd'}`, string>;

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export const DURATION_FORMS = 'milliseconds, or a duration like 250ms, 30s, 5m, 2h or 1d';

/** Milliseconds; `undefined` if the value is no duration. */
export function parseDuration(value: unknown): number | undefined {
  if (typeof value === 'number') return value >= 0 ? value : undefined;
  const match = typeof value === 'string' ? /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)?$/.exec(value.trim()) : null;
  return match ? Number(match[1]) * (UNITS[match[2] ?? 'ms'] as number) : undefined;
}

const ISO_TIME = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.]*(Z|[+-]\d\d:?\d\d)?)?$/;

/** `Date` would take 30 February for a day in March. */
function isIsoTime(text: string): boolean {
  const day = text.slice(0, 10);
  return ISO_TIME.test(text) && new Date(day).toJSON()?.startsWith(day) === true;
}

/** Milliseconds since 1970, from those, a `Date` or ISO 8601 text. */
export function parseTime(value: unknown): number | undefined {
  const isTime =
    typeof value === 'number' || value instanceof Date || (typeof value === 'string' && isIsoTime(value));
  const time = isTime ? new Date(value as number).getTime() : Number.NaN;
  return Number.isNaN(time) ? undefined : time;
}

export const TIME_FORMS = 'milliseconds since 1970, or a time like 2030-01-31T09:00:00Z';
