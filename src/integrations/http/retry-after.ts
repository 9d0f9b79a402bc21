/** All three forms of an HTTP date start with the day's name. `Date.parse` alone would also take "-1". */
function parseDate(text: string | null): number {
  if (!text || !/^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)/.test(text)) return Number.NaN;
  // The oldest form names no zone, but means GMT.
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}

/** The milliseconds that `Retry-After` asks for, in seconds or as a date. */
export function retryAfterIn(headers: Headers): number | undefined {
  const text = headers.get('retry-after') ?? '';
  // The date is by the server's clock, which may differ from this one.
  const now = parseDate(headers.get('date')) || Date.now();
  const delay = /^\d+(\.\d+)?$/.test(text) ? Math.round(Number(text) * 1000) : parseDate(text) - now;
  return Number.isFinite(delay) ? Math.max(delay, 0) : undefined;
}
